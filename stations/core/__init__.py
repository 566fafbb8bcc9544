"""What every Django package needs: database access, secrets at rest, forms and responses."""
