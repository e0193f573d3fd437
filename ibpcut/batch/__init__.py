"""Long runs: a directory to resume from, and a Dask cluster. Imported only for --workdir and --scheduler."""
