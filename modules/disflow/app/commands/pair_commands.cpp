// flow, stereo and show: one result each.
#include <opencv2/disflow.hpp>

#include "commands/commands.hpp"
#include "input/image_files.hpp"
#include "output/flow_formats.hpp"
#include "output/pictures.hpp"

namespace {

std::vector<Flag> withPictureFlags(std::vector<Flag> flags) {
    flags.push_back(dtypeFlag());
    flags.push_back(
        {"scale", "PX", "motion or disparity of the strongest colour (default: from the result)"});
    flags.push_back({"no-legend", "", "leave the legend out of pictures"});
    return flags;
}

cv::Mat pictureOf(const cv::Mat &field, const Arguments &arguments) {
    const auto scale = static_cast<float>(arguments.positive("scale", 0));
    return (field.channels() == 2 ? flowPicture : disparityPicture)(field, scale,
                                                                    !arguments.has("no-legend"));
}

void writeResult(const std::string &path, const cv::Mat &field, const Arguments &arguments) {
    const std::string extension = extensionOf(path);
    if (extension == ".flo" || extension == ".pfm" || extension == ".npy" ||
        arguments.has("kitti")) {
        writeValues(path, field, floatBits(arguments));
    } else {
        writeImage(path, pictureOf(field, arguments));
    }
}

std::pair<cv::Mat, cv::Mat> readPair(const Arguments &arguments, double useColor) {
    const cv::Mat first = readImage(arguments.operands()[0], {true, arguments.channel()});
    const cv::Mat second = readImage(arguments.operands()[1], {true, arguments.channel()});
    if (first.channels() == second.channels()) {
        return {first, second};
    }
    return {withChannels(first, useColor != 0), withChannels(second, useColor != 0)};
}

cv::Mat readInitialFlow(const Arguments &arguments, cv::Size size) {
    cv::Mat flow =
        arguments.has("initial") ? cv::disflow::readField(arguments.text("initial")) : cv::Mat();
    if (!flow.empty() && (flow.size() != size || flow.channels() != 2)) {
        throw std::runtime_error(cv::format("%s is not a flow of the frames' size, %dx%d",
                                            arguments.text("initial").c_str(), size.width,
                                            size.height));
    }
    return flow;
}

bool holdsFloats(const std::string &path) {
    return extensionOf(path) == ".pfm" || extensionOf(path) == ".npy";
}

int runFlow(const Arguments &arguments) {
    const bool twoWay =
        arguments.has("backward") || arguments.has("occlusion") || arguments.has("confidence");
    if ((twoWay || arguments.has("expected-error")) && arguments.has("initial")) {
        throw UsageError(
            "--initial does not go with --backward, --occlusion, --confidence or --expected-error");
    }
    if (arguments.has("expected-error") && !holdsFloats(arguments.text("expected-error"))) {
        throw UsageError("--expected-error writes pixels as floats: name a .pfm or .npy file");
    }
    checkOutputs({arguments.output(), arguments.text("backward"), arguments.text("occlusion"),
                  arguments.text("confidence"), arguments.text("expected-error")},
                 {arguments.operands()[0], arguments.operands()[1], arguments.text("initial"),
                  arguments.text("mask")});
    const auto dis =
        arguments.configure(cv::disflow::createDISOpticalFlow(arguments.preset("fast")));
    const auto [first, second] = readPair(arguments, dis->getOption("use_color"));
    if (arguments.has("mask")) {
        dis->setMask(readMask(arguments.text("mask")));
    }
    cv::Mat flow = readInitialFlow(arguments, first.size());
    cv::Mat backward, occlusion, confidence, expectedError;
    if (arguments.has("expected-error")) {
        dis->calcWithError(first, second, flow, expectedError);
    }
    if (twoWay) {
        dis->calcTwoWay(first, second, flow, backward, occlusion, confidence);
    } else if (expectedError.empty()) {
        dis->calc(first, second, flow);
    }
    writeResult(arguments.output(), flow, arguments);
    if (arguments.has("quality")) {
        std::printf("%.3f\n", dis->getMatchQuality());
    }
    if (arguments.has("backward")) {
        writeResult(arguments.text("backward"), backward, arguments);
    }
    if (!expectedError.empty()) {
        writeValues(arguments.text("expected-error"), expectedError, floatBits(arguments));
    }
    if (arguments.has("occlusion")) {
        writeImage(arguments.text("occlusion"), occlusion);
    }
    if (const std::string path = arguments.text("confidence"); holdsFloats(path)) {
        writeValues(path, confidence, floatBits(arguments));
    } else if (!path.empty()) {
        writeImage(path, cv::Mat1b(confidence * 255));
    }
    return 0;
}

int runStereo(const Arguments &arguments) {
    checkOutputs({arguments.output()},
                 {arguments.operands()[0], arguments.operands()[1], arguments.text("mask")});
    const auto matcher =
        arguments.configure(cv::disflow::createStereoMatcher(arguments.preset("medium")));
    const auto [left, right] = readPair(arguments, matcher->getOption("use_color"));
    if (arguments.has("mask")) {
        matcher->setMask(readMask(arguments.text("mask")));
    }
    cv::Mat disparity;
    matcher->computeFloat(left, right, disparity);
    writeResult(arguments.output(), disparity, arguments);
    return 0;
}

int runShow(const Arguments &arguments) {
    const fs::path input = arguments.operands()[0];
    const std::string output = arguments.text("output", input.string() + ".png");
    checkOutputs({output}, arguments.operands());
    writeResult(output, cv::disflow::readField(input), arguments);
    if (!arguments.has("output")) {
        std::printf("wrote %s\n", output.c_str());
    }
    return 0;
}

Flag kittiFlag() { return {"kitti", "", "write .png as KITTI's 16-bit values, not as a picture"}; }

} // namespace

Command flowCommand() {
    return {
        "flow",
        "A B",
        "Compute the flow from image A to image B.",
        withPictureFlags(
            {{"output", "FILE", ".flo, .pfm or .npy for the values; .png, .jpg, ... for a picture"},
             kittiFlag(),
             channelFlag(),
             maskFlag(),
             {"quality", "", "print how well the frames matched, from 0 to 1; a cut is below 0.15"},
             {"initial", "FILE", "a flow to try as a start"},
             {"backward", "FILE", "also write the flow from B to A"},
             {"occlusion", "FILE", "also write an image, white where A is hidden in B"},
             {"confidence", "FILE", "also write the confidence, as .pfm, .npy or an image"},
             {"expected-error", "FILE",
              "also write, as .pfm or .npy, a bound in px on nine errors in ten"}}),
        true,
        runFlow};
}

Command stereoCommand() {
    return {"stereo",
            "LEFT RIGHT",
            "Compute the disparity of a rectified pair.\nThe default preset is medium.",
            withPictureFlags(
                {{"output", "FILE", ".pfm or .npy for the values; .png, .jpg, ... for a picture"},
                 kittiFlag(),
                 channelFlag(),
                 maskFlag()}),
            true,
            runStereo};
}

Command showCommand() {
    return {
        "show",
        "FILE",
        "Paint a flow or disparity file, or convert it.\nFILE is .flo, PFM, .npy or KITTI's PNG.",
        withPictureFlags(
            {{"output", "FILE", "a picture (default: FILE.png); or .flo, .pfm or .npy"},
             kittiFlag()}),
        false,
        runShow};
}
