"""What a work directory holds of a reduction. docs/batch.md has the formats."""
