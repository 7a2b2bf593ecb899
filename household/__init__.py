"""The public form of a home: layout, constraint rows, projection. Private to Stackelgrid."""
