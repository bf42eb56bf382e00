"""Self-contained HTML pages, and an analysis's tables for export."""
