"""Pictures and html pages."""
