// SPDX-License-Identifier: Apache-2.0
// Functions of finished flow and disparity.
#include "context.hpp"
#include "opencv2/disflow.hpp"

namespace cv::disflow {

void chainFlow(InputOutputArray total, InputOutputArray valid, InputArray step,
               InputArray occlusion) {
    const MapView next(step.getMat(), CV_32FC2, "step's flow");
    const auto hidden = optionalMask(occlusion, "occlusion mask");
    const bool starting = total.empty();
    const Mat flow = starting ? Mat::zeros(step.size(), CV_32FC2) : total.getMat();
    const Mat flags = starting ? Mat(step.size(), CV_8U, Scalar(255)) : valid.getMat();
    call(disflow_chain, MapView(flow, CV_32FC2, "total flow").map(),
         MapView(flags, CV_8U, "validity mask").map(), next.map(),
         hidden ? hidden->map() : nullptr);
    if (starting) {
        flow.copyTo(total);
        flags.copyTo(valid);
    }
}

double outlierShare(InputArray estimate, InputArray truth, InputArray mask) {
    const int type = CV_32FC(truth.channels());
    const auto counted = optionalMask(mask, "mask");
    double share = 0;
    call(disflow_outlier_share, MapView(estimate.getMat(), type, "estimate").map(),
         MapView(truth.getMat(), type, "ground truth").map(), truth.channels(),
         counted ? counted->map() : nullptr, &share);
    return share;
}

float colorizeFlow(InputArray flow, OutputArray picture, float radius) {
    const MapView vectors(flow.getMat(), CV_32FC2, "flow");
    if (radius == 0) {
        call(disflow_typical_radius, vectors.map(), &radius);
    }
    Result result(picture, flow.size(), CV_8UC3);
    call(disflow_colorize, vectors.map(), radius, result.map());
    result.commit();
    return radius;
}

FlowScores scoreField(InputArray estimate, InputArray truth, InputArray mask) {
    const int type = CV_32FC(truth.channels());
    const auto counted = optionalMask(mask, "mask");
    disflow_scores raw;
    call(disflow_score, MapView(estimate.getMat(), type, "estimate").map(),
         MapView(truth.getMat(), type, "ground truth").map(), truth.channels(),
         counted ? counted->map() : nullptr, &raw);
    FlowScores scores;
    scores.mean = raw.mean;
    scores.rootMeanSquare = raw.root_mean_square;
    scores.above2 = raw.above_2;
    scores.above3 = raw.above_3;
    scores.pixels = static_cast<double>(raw.pixels);
    scores.missing = static_cast<double>(raw.missing);
    for (int bin = 0; bin < 3; bin++) {
        scores.meanBySpeed[bin] = raw.mean_by_speed[bin];
        scores.pixelsBySpeed[bin] = static_cast<double>(raw.pixels_by_speed[bin]);
    }
    return scores;
}

} // namespace cv::disflow
