#include "output/flow_formats.hpp"

#include <disflow/disflow.h>

#include <algorithm>
#include <opencv2/disflow.hpp>
#include <opencv2/imgcodecs.hpp>

namespace {

using Files = std::vector<fs::path>;

FlowFormat jpegPairs(double bound) {
    return {layoutOf("jpg"),
            [bound](const Files &files, const cv::Mat & /*frame*/, const cv::Mat &flow) {
                cv::Mat levels;
                flow.convertTo(levels, CV_8U, 255 / (2 * bound), 255.0 / 2);
                std::vector<cv::Mat> planes;
                cv::split(levels, planes);
                writeImage(files[0], planes[0]);
                writeImage(files[1], planes[1]);
            }};
}

} // namespace

const FileLayout &layoutOf(const std::string &format) {
    static const std::map<std::string, FileLayout> layouts{
        {"flo", {{""}, 6, ".flo", "PIEH"}},
        {"pfm", {{""}, 6, ".pfm", "PF"}},
        {"npy", {{""}, 6, ".npy", "\x93NUMPY"}},
        {"kitti", {{""}, 6, ".png", "\x89PNG"}},
        {"picture", {{""}, 6, ".png", "\x89PNG"}},
        {"jpg", {{"flow_x_", "flow_y_"}, 5, ".jpg", "\xff\xd8"}}};
    if (layouts.count(format) == 0) {
        throw UsageError("unknown format \"" + format +
                         "\": use flo, pfm, kitti, npy, jpg or picture");
    }
    return layouts.at(format);
}

std::vector<std::string> namesOf(const FileLayout &layout, int index) {
    std::vector<std::string> names = layout.prefixes;
    for (std::string &name : names) {
        name += cv::format("%0*d%s", layout.digits, index, layout.extension.c_str());
    }
    return names;
}

bool isNameOf(const FileLayout &layout, const fs::path &path) {
    const std::string stem = path.stem().string();
    return path.extension() == layout.extension &&
           std::any_of(
               layout.prefixes.begin(), layout.prefixes.end(), [&](const std::string &prefix) {
                   return stem.rfind(prefix, 0) == 0 &&
                          stem.size() >= prefix.size() + layout.digits &&
                          stem.find_first_not_of("0123456789", prefix.size()) == std::string::npos;
               });
}

void writeImage(const fs::path &path, const cv::Mat &image) {
    std::vector<uchar> encoded;
    if (!cv::haveImageWriter(path) || !cv::imencode(extensionOf(path), image, encoded)) {
        throw UsageError("cannot write " + path.string() +
                         ": its extension names no format for this result");
    }
    writeBytes(path, {encoded.begin(), encoded.end()});
}

Flag dtypeFlag() { return {"dtype", "NAME", "of .npy files: float32 (default) or float16"}; }

int floatBits(const Arguments &arguments) {
    const std::string name = arguments.text("dtype", "float32");
    if (name != "float16" && name != "float32") {
        throw UsageError("unknown dtype \"" + name + "\": use float16 or float32");
    }
    return name == "float16" ? 16 : 32;
}

void writeValues(const fs::path &path, const cv::Mat &field, int bits) {
    if (extensionOf(path) != ".npy") {
        cv::disflow::writeField(path, field);
        return;
    }
    const disflow_map map{field.data, field.cols, field.rows, static_cast<ptrdiff_t>(field.step)};
    if (disflow_error error;
        disflow_write_npy(path.c_str(), &map, field.channels(), bits, &error) != DISFLOW_OK) {
        throw std::runtime_error(error.message);
    }
}

FlowFormat chooseFormat(const Arguments &arguments, const std::function<Painter()> &makePainter) {
    const std::string name = arguments.text("format", "flo");
    const double bound = arguments.positive("bound", 32);
    if (floatBits(arguments) == 16 && name != "npy") {
        throw UsageError("--dtype float16 goes with --format npy");
    }
    if (arguments.has("bound") && name != "jpg") {
        std::fprintf(stderr, "disflow: warning: --bound has no effect without --format jpg\n");
    }
    if (name == "jpg") {
        return jpegPairs(bound);
    }
    if (name == "picture") {
        return {layoutOf(name), [paint = makePainter()](const Files &files, const cv::Mat &frame,
                                                        const cv::Mat &flow) {
                    writeImage(files[0], paint(frame, flow));
                }};
    }
    return {layoutOf(name), [bits = floatBits(arguments)](
                                const Files &files, const cv::Mat & /*frame*/,
                                const cv::Mat &flow) { writeValues(files[0], flow, bits); }};
}
