# Turns the plain comments of the C headers into Doxygen's: the first describes the file, one on a line
# of its own describes what follows, and one after code describes that code. An indented line starts a new line.
1s|^/\* |/** @file\n * |
s|^( *)/\* |\1/** |
s|([;,0-9a-z)] +)/\* |\1/**< |
s|^( *) \*   (.*[^/])$|\1 * <br>\2|
s|^( *) \*   (.*\*/)$|\1 * <br>\2|

# A C++ header may begin with a comment about the whole file.
1s|^// |/// @file\n/// |
0,/^#/s,^//( |$),///\1,
