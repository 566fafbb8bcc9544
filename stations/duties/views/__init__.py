"""The pages and panels of duties and contacts."""
