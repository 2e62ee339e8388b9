"""One reader for each format that can be imported. Each fills a `Draft`."""
