// The file of --cuts: a frame's number on each line. A hidden file beside it holds its hash, which
// tells it from a list that someone typed.
#pragma once

#include "files.hpp"

// Throws unless path is free or ours. Releases up to 1.2.0 left no hash, so where one of them may
// have run, any list passes until its numbers can be compared.
void checkCutList(const fs::path &path, bool mayBeUnmarked);
// Throws rather than drop a number that we may not have written.
void writeCutList(const fs::path &path, const std::vector<int> &cuts);
