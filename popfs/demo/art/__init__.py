"""The sample game's content, all our own, in a form that any platform can encode.

- `levels.LEVELS`: three small levels as `popfs.levels.model.Level`.
- `colors`: one palette of 16 colours for every picture, and a way down to 8.
- `tiles.tile(name, width)`: a cell seen from the side, and `tiles.title(width, height)`.
- `props`: flames, bottles and the like. `figures`: the prince and a guard.
- `music`: a tune and a fanfare as notes, and a chime as samples.

In pictures, index 0 is transparent.
"""
