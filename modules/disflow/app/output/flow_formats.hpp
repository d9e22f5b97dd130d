// How a folder holds each frame's flow.
#pragma once

#include <functional>

#include "arguments.hpp"
#include "files.hpp"

using Painter = std::function<cv::Mat(const cv::Mat &frame, const cv::Mat &flow)>;

// A flow has a file for each prefix: the prefix, its number, and the extension.
struct FileLayout {
    std::vector<std::string> prefixes;
    int digits;
    std::string extension;
    std::string magic; // the first bytes of each file
};

// Throws for an unknown format.
const FileLayout &layoutOf(const std::string &format);
std::vector<std::string> namesOf(const FileLayout &layout, int index);
bool isNameOf(const FileLayout &layout, const fs::path &path);

struct FlowFormat {
    FileLayout layout;
    std::function<void(const std::vector<fs::path> &files, const cv::Mat &frame,
                       const cv::Mat &flow)>
        write;
};

// By --format, --bound and --dtype. makePainter is called only for pictures.
FlowFormat chooseFormat(const Arguments &arguments, const std::function<Painter()> &makePainter);

void writeImage(const fs::path &path, const cv::Mat &image);

// writeField, but in the floats that --dtype names.
void writeValues(const fs::path &path, const cv::Mat &field, int bits);
int floatBits(const Arguments &arguments);
Flag dtypeFlag();
