"""Running the search's tasks on Dask workers. It is imported only when a scheduler is given."""
