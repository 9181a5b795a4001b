"""Where blocks lie, which of them are shared, and how their bytes make up cells."""
