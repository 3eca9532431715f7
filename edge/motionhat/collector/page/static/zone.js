// Tells the collector the reader's time zone, so that a day begins at the reader's midnight.
{
  const cookie = `motionhat_zone=${Intl.DateTimeFormat().resolvedOptions().timeZone}`;
  const isSet = () => document.cookie.split("; ").includes(cookie);
  if (!isSet()) {
    document.cookie = `${cookie}; path=/; max-age=31536000; samesite=lax`;
    if (isSet() && "dated" in document.currentScript.dataset) location.reload();
  }
}
