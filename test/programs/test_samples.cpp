#include "programs.hpp"

namespace {

class Samples : public Programs {};

TEST_F(Samples, PlainC) { EXPECT_TRUE(gives("plain_c", 0, "flow at the centre: 5, -2")); }

TEST_F(Samples, DemoWritesAVideoWithoutADisplay) {
    ASSERT_TRUE(gives("video_demo --frames=6", 0, "times as fast as OpenCV"));
    const auto frames = readVideo("disflow_demo.avi");
    ASSERT_EQ(frames.size(), 5U);
    cv::Scalar mean, deviation;
    cv::meanStdDev(frames[4].rowRange(100, 200), mean, deviation);
    EXPECT_LT(mean[1], 200); // the footage shows through
    EXPECT_GT(deviation[1], 10);
    EXPECT_TRUE(gives("video_demo none.avi", 1, "cannot open none.avi"));
}

TEST_F(Samples, EachAnswersHelp) {
    for (const std::string name :
         {"video_demo", "stabilize", "draw_tracks", "interpolate", "stereo_depth", "plain_c"}) {
        EXPECT_TRUE(gives(name + " --help", 0, "usage: " + name));
    }
}

TEST_F(Samples, DemoTakesAPreset) {
    EXPECT_TRUE(gives("video_demo --frames=3 --preset=ultrafast", 0, "disflow ULTRAFAST"));
    EXPECT_TRUE(gives("video_demo --preset FAST --frames 3", 0, "disflow FAST"));
    EXPECT_TRUE(gives("video_demo --preset=slow", 1, "unknown preset slow"));
    EXPECT_TRUE(gives("video_demo --prest=fast", 1, "unknown option --prest"));
}

TEST_F(Samples, DemoTakesKeysInItsWindow) {
    if (run("command -v xvfb-run && command -v xdotool") != 0) {
        SKIP_TEST("it needs xvfb-run and xdotool");
    }
    write("keys.sh",
          "video_demo & xdotool search --sync --onlyvisible --name '^disflow$' mousemove --window "
          "%1 60 120 "
          "windowfocus sleep 0.5 key 2 sleep 0.5 key q; wait $!");
    EXPECT_TRUE(gives("timeout 60 xvfb-run -a sh keys.sh", 0, "disflow FAST"));
}

TEST_F(Samples, StabilizeRemovesShake) {
    writeVideo("in.avi", 10, [](int i) { return i % 2 * 6; });
    ASSERT_TRUE(gives("stabilize in.avi out.avi", 0));
    const auto frames = readVideo("out.avi");
    ASSERT_EQ(frames.size(), 10U);
    EXPECT_LT(cv::norm(cv::mean(flowOf(dis::createDISOpticalFlow(), frames[7],
                                       frames[8])(cv::Rect(40, 40, 240, 160)))),
              0.6);
}

TEST_F(Samples, StabilizeHoldsTheBackgroundBehindALargeSubject) {
    const cv::Mat1b skin = texture({240, 180}, 3); // over half of the frame
    cv::VideoWriter writer(path("in.avi"), cv::CAP_FFMPEG,
                           cv::VideoWriter::fourcc('F', 'F', 'V', '1'), 25, {320, 240}, false);
    for (int i = 0; i < 40; i++) {
        cv::Mat frame = view(i * i % 7);
        skin.copyTo(frame(cv::Rect({40 + cvRound(9 * std::sin(i * 0.9)), 34}, skin.size())));
        writer.write(frame);
    }
    writer.release();
    ASSERT_TRUE(gives("stabilize in.avi out.avi", 0));
    const auto frames = readVideo("out.avi");
    ASSERT_EQ(frames.size(), 40U);
    for (int i = 1; i < 40; i++) {
        const cv::Mat flow =
            flowOf(dis::createDISOpticalFlow(dis::PRESET_MEDIUM), frames[i - 1], frames[i]);
        EXPECT_LT(cv::norm(cv::mean(flow(cv::Rect(20, 2, 280, 12)))), 0.2) << i;
    }
    EXPECT_TRUE(gives("stabilize in.avi ./in.avi", 1, "another place"));
}

// With a rolling shutter, each row is shaken at another time.
TEST_F(Samples, StabilizeRemovesWobbleAndShowsNoBorder) {
    cv::VideoWriter writer(path("in.avi"), cv::CAP_FFMPEG,
                           cv::VideoWriter::fourcc('F', 'F', 'V', '1'), 25, {320, 240}, false);
    const cv::Mat1b scene = texture({800, 240});
    for (int i = 0; i < 40; i++) {
        cv::Mat2f places(240, 320);
        places.forEach([&](cv::Vec2f &place, const int *at) {
            place = cv::Vec2d(at[1] + 99 + 5 * std::sin(1.7 * (i + at[0] / 240.0)), at[0]);
        });
        cv::Mat frame;
        cv::remap(scene, frame, places, cv::noArray(), cv::INTER_CUBIC);
        writer.write(frame);
    }
    writer.release();
    ASSERT_TRUE(gives("stabilize in.avi out.avi", 0, "zoomed in by 3."));
    const auto frames = readVideo("out.avi");
    ASSERT_EQ(frames.size(), 40U);
    for (int i = 1; i < 40; i++) {
        const cv::Mat flow =
            flowOf(dis::createDISOpticalFlow(dis::PRESET_MEDIUM), frames[i - 1], frames[i]);
        EXPECT_LT(errorOf(flow, cv::Mat2f::zeros(flow.size())), 0.3) << i;
    }
}

TEST_F(Samples, StabilizeZoomsOnlyAsFarAsItNeeds) {
    writeVideo("pan.avi", 30, [](int i) { return 5 * i; });
    EXPECT_TRUE(gives("stabilize pan.avi out.avi", 0, "zoomed in by 0."));
    writeVideo("swerve.avi", 30, [](int i) { return 25 * std::clamp(i - 10, 0, 10); });
    ASSERT_TRUE(gives("stabilize swerve.avi out.avi", 0, "zoomed in by"));
    const std::string said = read("log");
    EXPECT_LE(std::stod(said.substr(said.rfind(" by ") + 4)), 15);
}

TEST_F(Samples, DrawTracksLeavesTailsBehindCorners) {
    writeVideo("in.avi", 10, [](int i) { return 3 * i; });
    ASSERT_TRUE(gives("draw_tracks in.avi out.avi", 0));
    const auto frames = readVideo("out.avi");
    ASSERT_EQ(frames.size(), 10U);
    const auto greenIn = [](const cv::Mat &frame) {
        return cv::mean(frame)[1] - cv::mean(frame)[2];
    };
    EXPECT_GT(greenIn(frames[9]), 1.3 * greenIn(frames[0]));
    EXPECT_TRUE(gives("draw_tracks none.avi out.avi", 1, "usage"));
}

TEST_F(Samples, InterpolateFindsTheFrameBetween) {
    cv::imwrite(path("a.png"), view(0));
    cv::imwrite(path("b.png"), view(12));
    ASSERT_TRUE(gives("interpolate a.png b.png m.png", 0));
    const cv::Rect inner(20, 0, 280, 240);
    EXPECT_GT(cv::PSNR(cv::imread(path("m.png"), cv::IMREAD_GRAYSCALE)(inner), view(6)(inner)), 40);
}

TEST_F(Samples, InterpolateLeavesNoGhostOfAFastThing) {
    const auto frameAt = [](int x) {
        cv::Mat frame = view(0) / 2;
        cv::Mat(view(400)(cv::Rect(0, 0, 64, 64)) / 2 + 128).copyTo(frame(cv::Rect(x, 90, 64, 64)));
        return frame;
    };
    cv::imwrite(path("a.png"), frameAt(80));
    cv::imwrite(path("b.png"), frameAt(140));
    ASSERT_TRUE(gives("interpolate a.png b.png m.png", 0));
    EXPECT_GT(cv::PSNR(cv::imread(path("m.png"), cv::IMREAD_GRAYSCALE), frameAt(110)), 30);
}

TEST_F(Samples, StereoDepth) {
    writePair({-10, 0});
    EXPECT_TRUE(gives("stereo_depth a.png b.png 500 0.01 depth.pfm", 0, "0.50 m"));
}

} // namespace
