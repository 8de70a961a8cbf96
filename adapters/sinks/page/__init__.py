"""The browser page, and the JSON, CSV and Prometheus views that the same server gives."""
