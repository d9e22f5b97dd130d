#include "input/point_list.hpp"

#include <algorithm>
#include <iterator>
#include <sstream>

namespace {

// Digits and signs are ASCII in every encoding, so UTF-16 needs only its low bytes.
std::string withoutEncoding(const std::string &bytes) {
    const bool isLittle = bytes.rfind("\xff\xfe", 0) == 0, isBig = bytes.rfind("\xfe\xff", 0) == 0;
    if (!isLittle && !isBig) {
        return bytes.substr(bytes.rfind("\xef\xbb\xbf", 0) == 0 ? 3 : 0);
    }
    std::string text;
    for (size_t at = 2; at + 1 < bytes.size(); at += 2) {
        text += bytes[at + (isLittle ? 1 : 0)] == 0 ? bytes[at + (isLittle ? 0 : 1)] : '?';
    }
    return text;
}

// Beside semicolons or tabs, a comma is a decimal one.
std::vector<std::string> fieldsOf(std::string line) {
    const bool hasOtherSeparator =
        line.find_first_of(";\t", line.find_first_not_of(" \t")) < line.find_last_not_of(" \t") &&
        line.find(",\t") == std::string::npos;
    std::replace(line.begin(), line.end(), ',', hasOtherSeparator ? '.' : ' ');
    std::replace_if(
        line.begin(), line.end(), [](char c) { return c == ';' || c == '"'; }, ' ');
    std::istringstream words(cv::toLowerCase(line));
    return {std::istream_iterator<std::string>(words), {}};
}

bool parse(const std::string &field, float &value) {
    char *end = nullptr;
    value = std::strtof(field.c_str(), &end);
    return end == field.c_str() + field.size() && std::isfinite(value);
}

} // namespace

std::vector<cv::Point2f> readPointList(const fs::path &path) {
    std::string text = withoutEncoding(readBytes(path));
    const char lineEnd = text.find('\n') == std::string::npos ? '\r' : '\n';
    std::istringstream lines(text);
    std::vector<cv::Point2f> points;
    bool isYFirst = false;
    std::string line;
    for (int number = 1; std::getline(lines, line, lineEnd); number++) {
        const std::vector<std::string> fields = fieldsOf(line.substr(0, line.find_first_of("#\r")));
        cv::Point2f point;
        if (points.empty() && fields.size() == 2 &&
            (fields[0] + fields[1] == "xy" || fields[0] + fields[1] == "yx")) {
            isYFirst = fields[0] == "y";
        } else if (fields.size() == 2 && parse(fields[isYFirst ? 1 : 0], point.x) &&
                   parse(fields[isYFirst ? 0 : 1], point.y)) {
            points.push_back(point);
        } else if (!fields.empty()) {
            throw std::runtime_error(
                cv::format("%s, line %d: expected two numbers, x and y", path.c_str(), number));
        }
    }
    if (points.empty()) {
        throw std::runtime_error(path.string() + " holds no points");
    }
    return points;
}
