"""Price sheets, and the forms that they must keep to."""
