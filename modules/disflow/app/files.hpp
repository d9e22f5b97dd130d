// Files as bytes. They are written whole or not at all.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace fs = std::filesystem;

// In lower case, with its dot.
std::string extensionOf(const fs::path &path);

std::string readBytes(const fs::path &path);
void writeBytes(const fs::path &path, const std::string &bytes);

// Throws if an output is one of the inputs or another output, under any name. Skips empty names.
void checkOutputs(const std::vector<std::string> &outputs, const std::vector<std::string> &inputs);
