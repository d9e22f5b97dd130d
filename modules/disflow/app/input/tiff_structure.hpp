// What OpenCV does not tell about a TIFF file. Both are false for any other file.
#pragma once

#include "files.hpp"

// Whether its first page has colours of more than 8 bits in separate planes.
bool isPlanarTiff(const fs::path &path);
// Whether a page points to a next one that is not there.
bool isTruncatedTiff(const fs::path &path);
