#include "methods.hpp"

#include <map>
#include <opencv2/disflow.hpp>
#include <opencv2/imgproc.hpp>
#include <sstream>

#ifdef DISFLOW_HAVE_OPTFLOW
#include <opencv2/optflow.hpp>
#endif

namespace {

// Pyramidal Lucas-Kanade on every eighth pixel, interpolated.
class GridLucasKanade : public cv::DenseOpticalFlow {
public:
    void calc(cv::InputArray first, cv::InputArray second, cv::InputOutputArray flow) override {
        cv::Mat2f from((first.size() + cv::Size(7, 7)) / 8);
        const cv::Vec2f step(static_cast<float>(first.cols()) / static_cast<float>(from.cols),
                             static_cast<float>(first.rows()) / static_cast<float>(from.rows));
        from.forEach([&](cv::Vec2f &point, const int *at) {
            point = cv::Vec2f(cv::Vec2d(at[1] + 0.5, at[0] + 0.5)).mul(step) - cv::Vec2f(0.5, 0.5);
        });
        cv::Mat to, status;
        cv::calcOpticalFlowPyrLK(first, second, from.reshape(2, static_cast<int>(from.total())), to,
                                 status, cv::noArray(), {21, 21}, 4);
        cv::resize(to.reshape(2, from.rows) - from, flow, first.size());
    }
    void collectGarbage() override {}
};

cv::Ptr<cv::DenseOpticalFlow> opencvDis(int preset) {
    if (preset <= cv::DISOpticalFlow::PRESET_MEDIUM) {
        return cv::DISOpticalFlow::create(preset);
    }
    const auto ours = cv::disflow::createDISOpticalFlow(preset);
    const auto theirs = cv::DISOpticalFlow::create();
    theirs->setFinestScale(ours->getFinestScale());
    theirs->setPatchSize(ours->getPatchSize());
    theirs->setPatchStride(ours->getPatchStride());
    theirs->setGradientDescentIterations(ours->getGradientDescentIterations());
    // It has one count for all levels: that of the finest, where most of the time goes.
    theirs->setVariationalRefinementIterations(
        std::min(ours->getVariationalRefinementIterations(), ours->getFinestScale() + 1));
    return theirs;
}

cv::Ptr<cv::DenseOpticalFlow> makeBase(const std::string &name) {
    if (name == "farneback") {
        return cv::FarnebackOpticalFlow::create();
    }
    if (name == "lk") {
        return cv::makePtr<GridLucasKanade>();
    }
    if (name == "pcaflow" || name == "deepflow") {
#ifdef DISFLOW_HAVE_OPTFLOW
        return name == "pcaflow" ? cv::optflow::createOptFlow_PCAFlow()
                                 : cv::optflow::createOptFlow_DeepFlow();
#else
        return {};
#endif
    }
    if (name.rfind("opencv-", 0) == 0) {
        return opencvDis(presetOf(name.substr(7)));
    }
    return cv::disflow::createDISOpticalFlow(presetOf(name));
}

void setCap(const std::string &cap) {
#ifdef _WIN32
    _putenv_s("DISFLOW_CPU", cap.c_str());
#else
    setenv("DISFLOW_CPU", cap.c_str(), 1);
#endif
}

std::string instructionSetOf(const Method &method) {
    return method.algorithm.dynamicCast<cv::disflow::DISFlow>()->getInstructionSet();
}

} // namespace

int presetOf(const std::string &name) {
    static const std::map<std::string, int> presets{
        {"ultrafast", 0}, {"fast", 1},     {"medium", 2},   {"accurate", 3},
        {"paper-1", 11},  {"paper-2", 12}, {"paper-3", 13}, {"paper-4", 14}};
    return presets.at(name);
}

Method makeMethod(const std::string &name) {
    const size_t slash = name.find('/');
    std::istringstream parts(name.substr(0, slash));
    std::string part;
    std::getline(parts, part, '+');
    Method method{makeBase(part),
                  slash == std::string::npos ? 1 : std::stod(name.substr(slash + 1))};
    while (std::getline(parts, part, '+')) {
        const size_t equals = part.find('=');
        method.algorithm.dynamicCast<cv::disflow::DISFlow>()->setOption(
            part.substr(0, equals), std::stod(part.substr(equals + 1)));
        method.color = method.color || part == "use_color=1";
    }
    return method;
}

Method makeCappedMethod(const std::string &name, const std::string &cap) {
    const char *before = std::getenv("DISFLOW_CPU");
    const std::string kept = before != nullptr ? before : "";
    setCap(cap);
    const Method capped = makeMethod(name);
    setCap(kept);
    return instructionSetOf(capped) == cap && instructionSetOf(makeMethod(name)) != cap ? capped
                                                                                        : Method();
}

cv::Mat Method::flow(const cv::Mat &first, const cv::Mat &second) const {
    cv::Mat result;
    if (shrink == 1) {
        algorithm->calc(first, second, result);
        return result;
    }
    cv::Mat smallFirst, smallSecond;
    cv::resize(first, smallFirst, {}, 1 / shrink, 1 / shrink, cv::INTER_AREA);
    cv::resize(second, smallSecond, {}, 1 / shrink, 1 / shrink, cv::INTER_AREA);
    algorithm->calc(smallFirst, smallSecond, result);
    cv::resize(result * shrink, result, first.size());
    return result;
}
