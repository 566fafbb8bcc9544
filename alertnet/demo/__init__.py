"""The demo: the real system on a throwaway folder, with simulated stations and accounts."""
