"""The passages that the docstrings of the readers, writers and plots share."""

PASSAGES = {
    # Reading
    "read_path": "The name of the file, as a string or a Path.",
    "missing_codes": (
        "A code for a missing value, or a list of them, as numbers or text. With None, a likely code draws a warning. "
        "`missing=()` says that there is none."
    ),
    "decimal_mark": 'The decimal mark, "." or ",". None finds it from the file.',
    "file_crs": 'The coordinate system of a file that does not state its own, such as "EPSG:28992".',
    "max_expansion": (
        "A file is refused if it unpacks to over 32 MB and to over this many times its size. None means no limit."
    ),
    "bad_file": "When the file cannot be read as it is. The message names the file, the cause and any line.",
    "unapplied_content": "When the file holds something that may matter and is not applied. One warning names it all.",
    "likely_code": "When a number is probably a code for a missing value, and `missing` does not declare it.",
    # Writing and converting
    "named_fields": (
        "The values. They are a result of kriging, a PointSet or a raster, which know where they lie. They may also be "
        "an array, a dict of arrays by name, or a Summary. An array has the domain's shape, after any axes such as "
        "that of realizations."
    ),
    "fields_domain": "The Domain or the coordinates of the values. None takes them from `fields`.",
    "category_names": (
        "The names of the codes 0, 1 and so on, such as `marginal.names`, or a dict of such lists by field. An array "
        "that holds the names themselves needs none."
    ),
    "failed_write": "When the file cannot be written. Any old files stay as they were.",
    # Plots
    "ax": "The Matplotlib axes to draw on. None uses the current axes.",
    "colorbar": "True adds a color bar, and a string also gives it a label. False adds none.",
    "drawn_axes": "The Matplotlib axes.",
    "line_style": "Keywords for Matplotlib's `plot`, such as `color` or `label`.",
    "dot_style": "Keywords for Matplotlib's `scatter`, such as `color` or `marker`.",
    "map_style": "Keywords for the Matplotlib artist, such as `cmap`, `vmin` and `vmax`.",
    "plotted_categories": "The names of the codes 0, 1 and so on, such as `marginal.names`. The color bar lists them.",
}
