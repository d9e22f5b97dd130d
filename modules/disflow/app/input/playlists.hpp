// Text files that make FFmpeg read other files: HLS, DASH and its own concat lists.
#pragma once

#include "input/byte_stream.hpp"

bool isDash(const std::string &head);
// Throws if that file, which a playlist names, is missing.
fs::path requireListed(const fs::path &file);
// Throws for a playlist that is not named like one, comes from a pipe, or is open-ended.
bool isUsablePlaylist(ByteStream &bytes);
// The files that it names on lines of their own, and theirs in turn. Throws if one is open-ended
// or missing.
std::vector<fs::path> filesOfPlaylist(const fs::path &playlist);
