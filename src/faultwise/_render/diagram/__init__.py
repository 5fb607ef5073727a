"""A fault tree as SVG: captions on boxes, boxes into a tree, the tree onto sheets, the sheets into markup."""
