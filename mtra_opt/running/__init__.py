"""Runs many numbered jobs, on local cores or a Dask cluster, so that none is lost or counted twice."""
