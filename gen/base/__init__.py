"""What every stage needs: sources, diagnostics, storage and templating."""
