// Files as bytes. They are written whole or not at all.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace fs = std::filesystem;

// In lower case, with its dot.
std::string extensionOf(const fs::path &path);

std::string readBytes(const fs::path &path);
// As many of those bytes as the file has; none if it cannot be read.
std::string readPart(const fs::path &path, uintmax_t start, size_t count);
std::string readEnd(const fs::path &path, size_t count);
void writeBytes(const fs::path &path, const std::string &bytes);

// Throws if an output is one of the inputs or another output, under any name. Skips empty names.
void checkOutputs(const std::vector<std::string> &outputs, const std::vector<std::string> &inputs);

// FNV-1a. Records of jobs hold it, so it must never change.
uint64_t hashOf(const std::string &bytes);
// Of all its bytes, at the speed of memory. Records hold this too.
std::string hashOfFile(const fs::path &path);
