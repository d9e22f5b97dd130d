// SPDX-License-Identifier: Apache-2.0
#include "context.hpp"
#include "opencv2/disflow.hpp"

namespace cv::disflow {
namespace {

class DISRefinementImpl final : public WithContext<DISRefinement> {
public:
    DISRefinementImpl() : WithContext(PRESET_PAPER_2) {
        context().setOption(DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS, 5);
        context().setOption(DISFLOW_VARIATIONAL_REFINEMENT_ALPHA, 20);
    }

    void calc(InputArray first, InputArray second, InputOutputArray flow) override {
        const Frame from(first.getMat(), "first frame");
        const Frame to(second.getMat(), "second frame");
        const MapView refined(flow.getMat(), CV_32FC2, "flow to refine");
        call(disflow_refine, context().withThreads(), from.image(), to.image(), refined.map());
    }

    void calcUV(InputArray first, InputArray second, InputOutputArray flowU,
                InputOutputArray flowV) override {
        if (!fits(flowU, first.size(), CV_32F) || !fits(flowV, first.size(), CV_32F)) {
            CV_Error(Error::StsBadArg,
                     "flow_u and flow_v must be CV_32FC1, and of the frames' size");
        }
        std::vector<Mat> planes{flowU.getMat(), flowV.getMat()};
        Mat flow;
        merge(planes, flow);
        calc(first, second, flow);
        split(flow, planes.data());
    }

    void collectGarbage() override { clear(); }
    [[nodiscard]] String getDefaultName() const override { return "DISRefinement"; }

    DISFLOW_PROPERTY(int, FixedPointIterations, VARIATIONAL_REFINEMENT_ITERATIONS)
    DISFLOW_PROPERTY(int, SorIterations, SOR_ITERATIONS)
    DISFLOW_PROPERTY(float, Omega, SOR_OMEGA)
    DISFLOW_PROPERTY(float, Alpha, VARIATIONAL_REFINEMENT_ALPHA)
    DISFLOW_PROPERTY(float, Delta, VARIATIONAL_REFINEMENT_DELTA)
    DISFLOW_PROPERTY(float, Gamma, VARIATIONAL_REFINEMENT_GAMMA)
    DISFLOW_PROPERTY(float, Epsilon, VARIATIONAL_REFINEMENT_EPSILON)
};

} // namespace

Ptr<DISRefinement> DISRefinement::create() { return makePtr<DISRefinementImpl>(); }

Ptr<DISRefinement> createVariationalRefinement() { return DISRefinement::create(); }

} // namespace cv::disflow
