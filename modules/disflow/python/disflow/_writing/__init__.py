"""Results as files, pictures and videos."""
