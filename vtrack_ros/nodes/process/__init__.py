"""The nodes as processes: their graph, launching, isolation and signals."""
