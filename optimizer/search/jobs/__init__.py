"""Running a search on threads or a Dask cluster, within a budget."""
