// disflow video on inputs as people have them, and the files that they need.
#include "programs.hpp"

namespace {

class VideoInputs : public Programs {
protected:
    void SetUp() override {
        Programs::SetUp();
        if (!DISFLOW_HAS_FFMPEG || run("command -v ffmpeg && command -v convert") != 0) {
            SKIP_TEST("it needs FFmpeg's libraries and command, and ImageMagick");
        }
        cv::imwrite(path("picture.png"), cv::Mat1b(texture({400, 280})));
        ASSERT_TRUE(
            gives("bash '" DISFLOW_TEST_FILES "/../programs/make_inputs.sh' picture.png", 0));
    }

    // Also that there is no flow after them.
    void expectFlows(const std::string &folder, int count, cv::Point2d motion) {
        for (int i = 0; i < count; i++) {
            const cv::Scalar mean =
                cv::mean(dis::readField(path(cv::format("%s/%06d.flo", folder.c_str(), i))));
            EXPECT_LT(cv::norm(cv::Point2d(mean[0], mean[1]) - motion), 0.2) << folder << " " << i;
        }
        EXPECT_FALSE(fs::exists(path(cv::format("%s/%06d.flo", folder.c_str(), count)))) << folder;
    }
};

TEST_F(VideoInputs, AreReadAsAPlayerShowsThem) {
    const std::vector<std::tuple<std::string, int, cv::Point2d>> cases{
        {"plain.mp4", 11, {-3, -1}},
        {"turned-90.mp4", 11, {-1, 3}},
        {"turned-180.mp4", 11, {3, 1}},
        {"turned-270.mp4", 11, {1, -3}},
        {"deep.mkv", 11, {-3, -1}},
        {"last-7.mp4", 6, {-3, -1}},
        {"more-sound.mkv", 11, {-3, -1}},
        {"camcorder.m2ts", 11, {-3, -1}},
        {"animation.gif", 11, {-3, -1}},
        {"stack.tif", 11, {-3, -1}},
        {"frames/f%03d.png", 11, {-3, -1}},
        {"- <lossless.mkv", 11, {-3, -1}},
        {"seconds", 4, {-3, -1}},
        {"planar", 4, {-3, -1}},
        {"plain.mp4 --step 3", 9, {-9, -3}},
        {"plain.mp4 --size 96", 11, {-1.5, -0.5}},
        {"plain.mp4 --size 128x192", 11, {-1.5, -1}}};
    for (const auto &[input, count, motion] : cases) {
        SCOPED_TRACE(input);
        ASSERT_TRUE(gives("rm -rf out; disflow video --quiet --preset medium -o out " + input, 0));
        EXPECT_EQ(read("log"), "");
        expectFlows("out", count, motion);
    }
    ASSERT_TRUE(
        gives("disflow video growing.ts -o grown", 0, "size changes from 256x192 to 384x288"));
    expectFlows("grown", 11, {-3, -1});
    EXPECT_TRUE(gives("disflow video twice -o x", 1, "the same frame twice"));
    for (const std::string name : {"cut.mkv", "cut.avi", "cut.mp4", "holed.mp4"}) {
        EXPECT_TRUE(gives(cv::format("disflow video %s -o %s.flow", name.c_str(), name.c_str()), 1,
                          "truncated or damaged"))
            << name;
        EXPECT_NEAR(meanMotion(name + ".flow/000003.flo"), -3, 0.2);
    }
}

TEST_F(VideoInputs, GiveTheFilesThatTrainingNeeds) {
    ASSERT_TRUE(
        gives("disflow video plain.mp4 -o j --format jpg --bound 10 --frames 4 && disflow video "
              "plain.mp4 -o j --format jpg --bound 10",
              0, "resuming after 3"));
    EXPECT_NEAR(cv::mean(cv::imread(path("j/flow_x_00010.jpg")))[0], 255.0 * 7 / 20, 1);
    EXPECT_NEAR(cv::mean(cv::imread(path("j/flow_y_00000.jpg")))[0], 255.0 * 9 / 20, 1);
    EXPECT_TRUE(gives("disflow video plain.mp4 -o j --format jpg", 1, "other settings"));
    ASSERT_TRUE(gives("disflow video plain.mp4 -o n --format npy --dtype float16", 0));
    EXPECT_EQ(fs::file_size(path("n/000010.npy")), 128U + 256 * 192 * 4);
    EXPECT_NEAR(meanMotion("n/000010.npy"), -3, 0.1);
    ASSERT_TRUE(gives("disflow video plain.mp4 -o p --format picture", 0));
    EXPECT_EQ(cv::imread(path("p/000010.png")).size(), cv::Size(256, 192));
    EXPECT_TRUE(gives(
        "disflow video odd-rate.mp4 -o c.mp4 && ffprobe c.mp4 2>&1 | grep 'h264.*142.86 fps'", 0));
    EXPECT_EQ(readVideo("c.mp4").size(), 11U);
    EXPECT_TRUE(gives("disflow video plain.mp4 -o x.h5", 2, "extension .h5"));
    EXPECT_FALSE(fs::exists(path("x.h5")));
}

class VideoRuns : public Programs {};

TEST_F(VideoRuns, ListCutsAndResumeTheLastFlow) {
    fs::create_directory(path("in"));
    for (int i = 0; i < 9; i++) {
        cv::imwrite(path(cv::format("in/%d.png", i)), view(i < 5 ? 5 * i : 400 + 3 * i));
    }
    ASSERT_TRUE(
        gives("disflow video in -o a --use-last-flow --cuts a.txt && disflow video in -o b "
              "--use-last-flow --frames 3 && disflow video in -o b --use-last-flow && diff -r a b "
              "&& disflow video in -o c --step 2 --cuts c.txt",
              0));
    EXPECT_EQ(read("a.txt"), "5\n");
    EXPECT_EQ(read("c.txt"), "5\n");
}

TEST_F(VideoRuns, TakeAMask) {
    fs::create_directory(path("in"));
    const cv::Rect logo(100, 80, 80, 60);
    cv::Mat1b mask(240, 320, 255);
    mask(logo) = 0;
    cv::imwrite(path("mask.png"), mask);
    for (int i = 0; i < 2; i++) {
        const cv::Mat frame = view(4 * i);
        view(400)(logo).copyTo(frame(logo));
        cv::imwrite(path(cv::format("in/%d.png", i)), frame);
    }
    ASSERT_TRUE(
        gives("disflow video in -o out --mask mask.png && disflow flow in/0.png in/1.png -o x.npy "
              "--mask mask.png",
              0));
    EXPECT_NEAR(cv::mean(dis::readField(path("x.npy"))(logo))[0], -4, 0.3);
    EXPECT_TRUE(sameBits(dis::readField(path("x.npy")), dis::readField(path("out/000000.flo"))));
}

TEST_F(VideoRuns, AreScoredAsFolders) {
    ASSERT_TRUE(gives("mkdir -p found/s truth/s", 0));
    dis::writeField(path("truth/s/a.png"), cv::Mat2f({1, 2}, {{100, 0}, {10, 0}}));
    dis::writeField(path("found/s/a.flo"), cv::Mat2f({1, 2}, {{104, 0}, {14, 0}}));
    dis::writeField(path("truth/b.flo"), cv::Mat2f({1, 2}, {{1, 0}, {2, 0}}));
    EXPECT_TRUE(gives("disflow eval found truth", 1, "no estimate for truth/b.flo"));
    fs::copy_file(path("truth/b.flo"), path("found/b.flo"));
    EXPECT_TRUE(gives("disflow eval found truth | grep '^ *2.000 .* 25.000 .* all$'", 0));
    ASSERT_TRUE(
        gives("disflow eval found truth --json", 0, R"("s/a": {"epe": 4, "epe_0_10": null)"));
    EXPECT_NE(read("log").find(R"("above_3_percent": 50, "outliers_percent": 25)"),
              std::string::npos);
    cv::imwrite(path("photo.png"), cv::Mat(1, 2, CV_16UC3, cv::Scalar::all(30000)));
    EXPECT_TRUE(gives("disflow eval found/b.flo photo.png", 1, "validity"));
}

} // namespace
