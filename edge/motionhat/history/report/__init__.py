"""A history as one web page that needs no network."""

from motionhat.history.report.page import PAGE_START, render_report

__all__ = ["PAGE_START", "render_report"]
