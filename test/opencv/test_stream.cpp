// Several pairs in flight, through the C++ module.
#include "common.hpp"

namespace {

const cv::Size kStreamSize(320, 200);

cv::Mat streamFrame(int index) {
    return shiftedScene(kStreamSize, {-1.5 * index, 0.5 * index}).first;
}

class DeepStream : public TestWith<int> {
protected:
    void SetUp() override { cv::setNumThreads(GetParam()); }
    void TearDown() override { cv::setNumThreads(threads_); }

private:
    int threads_ = cv::getNumThreads();
};

TEST_P(DeepStream, EqualsCalcThoughTheFramesBufferIsReusedAndFlowsAreKept) {
    constexpr int kPairs = 12;
    const auto method = dis::createDISOpticalFlow();
    cv::Mat buffer = streamFrame(0), flow;
    const auto stream = method->openStream(buffer);
    EXPECT_EQ(stream->getDepth(), cv::getNumThreads() == 1 ? 1 : 2 * cv::getNumThreads());
    std::vector<cv::Mat> flows;
    for (int i = 1; i <= kPairs; i++) {
        streamFrame(i).copyTo(buffer);
        stream->send(buffer);
        buffer = 0;
        while ((i == kPairs || stream->isDue()) && stream->receive(flow)) {
            flows.push_back(flow);
        }
    }
    ASSERT_EQ(flows.size(), size_t{kPairs});
    for (int i = 0; i < kPairs; i++) {
        EXPECT_TRUE(sameBits(flows[i], flowOf(method, streamFrame(i), streamFrame(i + 1)))) << i;
    }
    EXPECT_EQ(stream->getMatchQuality(), method->getMatchQuality());
}

TEST_P(DeepStream, ReportsABadFrameInItsTurnAndGoesOn) {
    const auto method = dis::createDISOpticalFlow();
    const auto stream = method->openStream(streamFrame(0), 3, false);
    stream->send(streamFrame(1));
    stream->send(streamFrame(2).rowRange(0, 99));
    stream->send(streamFrame(2));
    EXPECT_REFUSED(stream->send(streamFrame(3)), "full");
    cv::UMat flow;
    EXPECT_TRUE(stream->receive(flow));
    EXPECT_REFUSED(stream->receive(flow), "size mismatch");
    EXPECT_TRUE(stream->receive(flow));
    EXPECT_TRUE(
        sameBits(flow.getMat(cv::ACCESS_READ), flowOf(method, streamFrame(1), streamFrame(2))));
    EXPECT_FALSE(stream->receive(flow));
    stream->send(streamFrame(3)); // and is dropped with the stream
}

INSTANTIATE_TEST_SUITE_P(Threads, DeepStream, testing::Values(1, 2, 3));

TEST(Results, KeepTheirValuesWhileAnyViewLivesAndThenServeAgain) {
    const Scene scene = shiftedScene({160, 120}, {3, 1});
    const auto method = dis::createDISOpticalFlow();
    const cv::Mat part = flowOf(method, scene.first, scene.second).rowRange(10, 20);
    const cv::Mat expected = part.clone();
    const uchar *place = flowOf(method, scene.second, scene.first).data;
    const cv::Mat2f sameSize(scene.first.size()); // it would take freed memory
    EXPECT_EQ(flowOf(method, scene.second, scene.first).data, place);
    EXPECT_TRUE(sameBits(part, expected));
}

} // namespace
