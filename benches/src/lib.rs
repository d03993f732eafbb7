//! Benchmarks of vkseu beside its peers.
