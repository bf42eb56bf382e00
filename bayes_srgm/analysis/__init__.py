"""The main job: several models weighted by evidence; and portfolios of such analyses."""
