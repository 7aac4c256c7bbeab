"""What every layer uses: arrays, segments, wide numbers, errors, settings and results."""
