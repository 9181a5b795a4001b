"""What a proof knows and owns on one path, and the steps that led there."""
