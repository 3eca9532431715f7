"""Takes every device's messages from the broker into a store, and reads them back."""
