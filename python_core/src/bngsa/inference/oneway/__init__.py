"""The query as one row moves, or two. The modules are best read in this order.

| module | what |
|---|---|
| `rounded` | Numbers with a bound on their rounding error. |
| `series` | Power series in such numbers, for the limits at 0 and 1. |
| `jets` | An expression and its derivatives, in either of the two. |
| `forms`, `polynomial_forms` | One term's joint probabilities after a move, and along a line. |
| `term_lines`, `masses` | One term along lines, and how it is made from those. |
| `lines` | The query along lines. |
| `moves` | All of that for one query. The analyses start from here. |
| `roots`, `profiles` | The search of a curve that has no closed form. |
"""
