#include <opencv2/disflow.hpp>

#include "commands.hpp"
#include "image_files.hpp"

namespace {

// Only white counts, since Middlebury's masks mark occlusion with grey.
cv::Mat whitePixels(const std::string &path, cv::Size size) {
    const cv::Mat mask = withChannels(readImage(path), false);
    if (mask.size() != size) {
        throw std::runtime_error(cv::format("the mask %s is %dx%d, but the ground truth is %dx%d",
                                            path.c_str(), mask.cols, mask.rows, size.width,
                                            size.height));
    }
    double white = 0;
    cv::minMaxLoc(mask, nullptr, &white);
    return mask >= std::max(white, 1.0);
}

void printLine(const char *name, double value, const char *unit) {
    if (std::isnan(value)) {
        std::printf("%-10s %12s\n", name, "no pixels");
    } else {
        std::printf("%-10s %12.4f %s\n", name, value, unit);
    }
}

int runEval(const Arguments &arguments) {
    const cv::Mat estimate = cv::disflow::readField(arguments.operands()[0]);
    const cv::Mat truth = cv::disflow::readField(arguments.operands()[1]);
    if (estimate.channels() != truth.channels()) {
        throw std::runtime_error("one file holds flow and the other disparity");
    }
    cv::Mat mask(truth.size(), CV_8U, 255);
    if (arguments.has("mask")) {
        mask &= whitePixels(arguments.text("mask"), truth.size());
    }
    if (arguments.has("exclude")) {
        mask &= ~whitePixels(arguments.text("exclude"), truth.size());
    }
    const cv::disflow::FlowScores scores = cv::disflow::scoreField(estimate, truth, mask);
    if (scores.pixels == 0) {
        throw std::runtime_error("no pixel has both an estimate and a ground truth");
    }
    printLine("EPE all", scores.mean, "px");
    printLine("s0-10", scores.meanBySpeed[0], "px");
    printLine("s10-40", scores.meanBySpeed[1], "px");
    printLine("s40+", scores.meanBySpeed[2], "px");
    printLine("RMSE", scores.rootMeanSquare, "px");
    printLine("Out >2px", 100 * scores.above2, "%");
    printLine("Out >3px", 100 * scores.above3, "%");
    std::printf("%-10s %12.0f\n%-10s %12.0f\n", "pixels", scores.pixels, "missing", scores.missing);
    return 0;
}

} // namespace

Command evalCommand() {
    return {"eval",
            "FILE TRUTH",
            "Measure the error of a flow or disparity file.\nAgainst KITTI's flow_noc, 'EPE all' "
            "is Avg-Noc and 'Out >3px' is Out-Noc; against flow_occ,\n"
            "they are Avg-All and Out-All. 'missing' counts pixels with a truth but no estimate.",
            {{"mask", "IMAGE", "count only its white pixels"},
             {"exclude", "IMAGE", "leave out its white pixels, such as Sintel's occlusions"}},
            false,
            runEval};
}
