// SPDX-License-Identifier: Apache-2.0
// Flow and disparity files: the core's formats, and OpenCV's PNG codec around KITTI's samples.
#include <algorithm>
#include <fstream>
#include <iterator>
#include <memory>
#include <opencv2/imgcodecs.hpp>
#include <regex>

#include "convert.hpp"
#include "opencv2/disflow.hpp"

namespace cv::disflow {
namespace {

int kittiType(int channels) { return channels == 2 ? CV_16UC3 : CV_16UC1; }

Mat decodeKitti(const std::vector<uchar> &png, const String &path) {
    disflow_error error;
    if (disflow_check_kitti_png(png.data(), png.size(), &error) != DISFLOW_OK) {
        CV_Error(Error::StsParseError, path + ": " + error.message);
    }
    const Mat samples = imdecode(png, IMREAD_UNCHANGED);
    if (samples.empty()) {
        CV_Error(Error::StsParseError, path + ": the PNG data is damaged");
    }
    const int channels = samples.channels() == 1 ? 1 : 2;
    Mat field(samples.size(), CV_32FC(channels));
    if (disflow_decode_kitti(MapView(samples, kittiType(channels), "PNG").map(), channels,
                             MapView(field, field.type(), "field").map(), &error) != DISFLOW_OK) {
        CV_Error(Error::StsParseError, path + ": " + error.message);
    }
    return field;
}

void writeKitti(const String &path, const MapView &field, Size size, int channels) {
    const Mat samples(size, kittiType(channels));
    call(disflow_encode_kitti, field.map(), channels,
         MapView(samples, samples.type(), "PNG").map());
    std::vector<uchar> png;
    if (!imencode(".png", samples, png)) {
        CV_Error(Error::StsError, "cannot encode " + path + " as PNG");
    }
    call(disflow_write_bytes, path.c_str(), png.data(), png.size());
}

// Settings are ASCII, so other characters can stand only in comments.
String withoutUtf16(const String &bytes) {
    const bool isBigEndian = bytes.rfind("\xfe\xff", 0) == 0;
    if (!isBigEndian && bytes.rfind("\xff\xfe", 0) != 0) {
        return bytes;
    }
    String text;
    for (size_t at = 2; at + 1 < bytes.size(); at += 2) {
        const char low = bytes[at + (isBigEndian ? 1 : 0)];
        const bool isAscii = bytes[at + (isBigEndian ? 0 : 1)] == 0 && (low & 0x80) == 0;
        text += isAscii ? low : '?';
    }
    return std::regex_replace(text, std::regex(R"( encoding=["'][-\w]+["'])"), "");
}

// OpenCV takes 1e-05 and 1E-05 for integers with something after them.
String withPointsBeforeExponents(const String &text) {
    return std::regex_replace(text, std::regex(R"(([:>]\s{0,80}-?\d{1,40})[eE](?=[-+]?\d))"),
                              "$1.0e");
}

} // namespace

void loadSettings(const Ptr<Algorithm> &algorithm, const String &path) {
    CV_Assert(algorithm);
    std::ifstream file(path, std::ios::binary);
    if (!file || file.peek() == EOF) {
        CV_Error(Error::StsError, "cannot read " + path + ": it is missing or empty");
    }
    const String bytes(std::istreambuf_iterator<char>(file), {});
    // OpenCV skips UTF-8's mark only in memory.
    const FileStorage storage(withPointsBeforeExponents(withoutUtf16(bytes)),
                              FileStorage::READ | FileStorage::MEMORY);
    algorithm->read(storage["format_version"].empty() ? storage.getFirstTopLevelNode()
                                                      : storage.root());
}

Mat readField(const String &path) {
    constexpr int kFirstByteOfPng = 0x89;
    if (std::ifstream file(path, std::ios::binary); file.peek() == kFirstByteOfPng) {
        return decodeKitti({std::istreambuf_iterator<char>(file), {}}, path);
    }
    disflow_field field;
    call(disflow_read_field, path.c_str(), &field);
    const std::unique_ptr<disflow_field, void (*)(disflow_field *)> owner(&field,
                                                                          disflow_free_field);
    return Mat(field.height, field.width, CV_32FC(field.channels), field.values).clone();
}

void writeField(const String &path, InputArray field) {
    const int channels = field.channels() == 1 ? 1 : 2;
    const MapView values(field.getMat(), CV_32FC(channels), "field");
    const String extension = toLowerCase(path.substr(std::min(path.rfind('.'), path.size())));
    if (extension == ".flo" && channels == 2) {
        call(disflow_write_flo, path.c_str(), values.map());
    } else if (extension == ".pfm") {
        call(disflow_write_pfm, path.c_str(), values.map(), channels);
    } else if (extension == ".npy") {
        call(disflow_write_npy, path.c_str(), values.map(), channels, 32);
    } else if (extension == ".png") {
        writeKitti(path, values, field.size(), channels);
    } else {
        CV_Error(Error::StsBadArg,
                 "cannot write " + path +
                     (channels == 2 ? ": flow is stored as .flo, .pfm or .png, or .npy"
                                    : ": disparity is stored as .pfm or .png, or .npy"));
    }
}

} // namespace cv::disflow
