"""From `.tied` text to surface declarations."""
