// The file of --cuts: a frame's number on each line.
#pragma once

#include "files.hpp"

// Throws unless path is free, or holds such a list.
void checkCutList(const fs::path &path);
void writeCutList(const fs::path &path, const std::vector<int> &cuts);
