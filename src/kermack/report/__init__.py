"""Results → sections of text, formulas, tables and figures → their renderings."""
