"""What every layer needs and that knows nothing of wavelets: errors, caches, processes, atomic writes."""
