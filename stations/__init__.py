"""The domain, a package for each job. A package imports only from the rows below it;
pyproject.toml lists the rows."""
