// Lets libtiff read a ByteStream.
#pragma once

#include <tiffio.h>

#include "input/byte_stream.hpp"

// Null if it is no TIFF. The bytes must be able to seek, and need not outlive the result.
TIFF *openTiffBytes(const ByteStream &bytes);
// What a file of openTiffBytes reads from.
const ByteStream &sourceOf(TIFF *file);
