"""The steps of an analysis. Each adds to a `Result`, which a function in `tl` loads and stores."""
