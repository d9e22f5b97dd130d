// SPDX-License-Identifier: Apache-2.0
#include <array>
#include <optional>

#include "dense.hpp"
#include "pyramid.hpp"

namespace cv::disflow {
namespace {

class DISFlowImpl final : public WithContext<DISFlow> {
public:
    using WithContext::WithContext;

    void calc(InputArray first, InputArray second, InputOutputArray flow) override {
        calcPyramids(first, second, flow);
    }

    void calcPyramids(InputArrayOfArrays first, InputArrayOfArrays second,
                      InputOutputArray flow) override {
        const Pyramid from(first, "first frame");
        const Pyramid to(second, "second frame");
        const Size size = context().outputSize(from.size());
        Result result(flow, size, CV_32FC2, &flows_);
        std::optional<MapView> fullSize; // an initial flow that cannot hold the result
        if (size != from.size() && fits(flow, from.size(), CV_32FC2)) {
            fullSize.emplace(flow.getMat(), CV_32FC2, "initial flow");
        }
        const disflow_map *initial =
            size == from.size() && result.inPlace() ? result.map() : nullptr;
        call(disflow_calc_pyramids, context().withThreads(), from.images(), to.images(),
             std::min(from.levels(), to.levels()), fullSize ? fullSize->map() : initial,
             result.map());
        fullSize.reset(); // a UMat cannot be reallocated while it is mapped
        result.commit();
    }

    bool calcNext(InputArray frame, OutputArray flow) override {
        const Frame next(frame.getMat(), "frame");
        Result result(flow, context().outputSize(next.size()), CV_32FC2, &flows_);
        int hasFlow = 0;
        call(disflow_stream_push, context().withThreads(), next.image(), result.map(), &hasFlow);
        if (hasFlow != 0) {
            result.commit();
        }
        return hasFlow != 0;
    }

    void resetStream() override { disflow_stream_reset(context().get()); }

    void calcTwoWay(InputArray first, InputArray second, OutputArray forward, OutputArray backward,
                    OutputArray occlusion, OutputArray confidence) override {
        const Frame from(first.getMat(), "first frame");
        const Frame to(second.getMat(), "second frame");
        const Size size = context().outputSize(from.size());
        std::array results{Result(forward, size, CV_32FC2), Result(backward, size, CV_32FC2),
                           Result(occlusion, size, CV_8U), Result(confidence, size, CV_32F)};
        call(disflow_calc_two_way, context().withThreads(), from.image(), to.image(),
             results[0].map(), results[1].map(), results[2].map(), results[3].map());
        for (Result &result : results) {
            result.commit();
        }
    }

    void calcWithError(InputArray first, InputArray second, OutputArray flow,
                       OutputArray expectedError) override {
        const Frame from(first.getMat(), "first frame");
        const Frame to(second.getMat(), "second frame");
        const Size size = context().outputSize(from.size());
        Result motion(flow, size, CV_32FC2), bounds(expectedError, size, CV_32F);
        call(disflow_calc_with_error, context().withThreads(), from.image(), to.image(),
             motion.map(), bounds.map());
        motion.commit();
        bounds.commit();
    }

    void interpolate(InputArray first, InputArray second, const std::vector<float> &times,
                     std::vector<Mat> &frames) override {
        frames = framesBetween(disflow_interpolate, context(), first, second, times);
    }
    void interpolateCubic(InputArray first, InputArray second, const std::vector<float> &times,
                          std::vector<Mat> &frames) override {
        frames = framesBetween(disflow_interpolate_cubic, context(), first, second, times);
    }
    [[nodiscard]] Ptr<DISFollower> openFollower(InputArray first) const override {
        return newFollower(context(), first);
    }

    [[nodiscard]] Ptr<DISMaskFollower> openMaskFollower(InputArray first,
                                                        InputArray mask) const override {
        return newMaskFollower(context(), first, mask);
    }
    [[nodiscard]] Ptr<DISFlowStream> openStream(InputArray first, int depth,
                                                bool copyFrames) const override {
        return newStream(context(), first, depth, copyFrames);
    }

    void setMask(InputArray mask) override { context().setMask(mask); }
    [[nodiscard]] double getMatchQuality() const override {
        return disflow_match_quality(context().get());
    }
    void clear() override {
        WithContext::clear();
        flows_.clear();
    }
    void collectGarbage() override { clear(); }
    [[nodiscard]] String getDefaultName() const override { return "DISFlow"; }
    [[nodiscard]] String getInstructionSet() const override {
        return disflow_instruction_set(context().withThreads());
    }
    [[nodiscard]] size_t getMemoryUsed() const override {
        return disflow_memory_used(context().get());
    }

    DISFLOW_PROPERTY(int, FinestScale, FINEST_SCALE)
    DISFLOW_PROPERTY(int, CoarsestScale, COARSEST_SCALE)
    DISFLOW_PROPERTY(int, PatchSize, PATCH_SIZE)
    DISFLOW_PROPERTY(int, PatchStride, PATCH_STRIDE)
    DISFLOW_PROPERTY(int, GradientDescentIterations, GRADIENT_DESCENT_ITERATIONS)
    DISFLOW_PROPERTY(int, VariationalRefinementIterations, VARIATIONAL_REFINEMENT_ITERATIONS)
    DISFLOW_PROPERTY(float, VariationalRefinementAlpha, VARIATIONAL_REFINEMENT_ALPHA)
    DISFLOW_PROPERTY(float, VariationalRefinementDelta, VARIATIONAL_REFINEMENT_DELTA)
    DISFLOW_PROPERTY(float, VariationalRefinementGamma, VARIATIONAL_REFINEMENT_GAMMA)
    DISFLOW_PROPERTY(float, VariationalRefinementEpsilon, VARIATIONAL_REFINEMENT_EPSILON)
    DISFLOW_PROPERTY(bool, UseMeanNormalization, USE_MEAN_NORMALIZATION)
    DISFLOW_PROPERTY(bool, UseSpatialPropagation, USE_SPATIAL_PROPAGATION)

private:
    ArrayPool flows_;
};

} // namespace

Ptr<DISFlow> DISFlow::create(int preset) { return makePtr<DISFlowImpl>(preset); }

Ptr<DISFlow> createDISOpticalFlow(int preset) { return DISFlow::create(preset); }

} // namespace cv::disflow
