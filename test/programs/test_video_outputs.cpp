// disflow video deletes or replaces only what it wrote.
#include "programs.hpp"

namespace {

class VideoOutputs : public Programs {
protected:
    void SetUp() override {
        Programs::SetUp();
        fs::create_directory(path("own"));
        for (int i = 0; i < 4; i++) {
            cv::imwrite(path(cv::format("own/%06d.png", i)), view(3 * i));
        }
        writeVideo("in.avi", 4, [](int i) { return 2 * i; });
        ASSERT_TRUE(gives("sha256sum own/* in.avi >sums", 0));
    }

    void TearDown() override {
        EXPECT_TRUE(gives("sha256sum -c sums", 0));
        Programs::TearDown();
    }
};

TEST_F(VideoOutputs, SpareTheFramesThatTheyAreMadeFrom) {
    ASSERT_TRUE(gives("disflow video own/%06d.png -o own", 0));
    EXPECT_TRUE(gives("disflow video own/%06d.png -o own --format kitti --restart", 2, "an input"));
    EXPECT_TRUE(gives("ln -s own link && disflow video link/%06d.png -o own --format picture", 2));
    EXPECT_TRUE(gives("disflow video own -o out --cuts own/000002.png", 2, "an input"));
    EXPECT_TRUE(fs::exists(path("own/000002.flo"))); // a refused restart deletes nothing
    ASSERT_TRUE(gives("disflow video in.avi -o made --format picture", 0));
    EXPECT_TRUE(gives("disflow video made/%06d.png -o made --restart", 2, "an input"));
    ASSERT_TRUE(gives("disflow video in.avi -o made.avi", 0));
    EXPECT_TRUE(gives("disflow video - -o made.avi <made.avi", DISFLOW_HAS_FFMPEG ? 2 : 1));
}

TEST_F(VideoOutputs, SpareUnrelatedFiles) {
    ASSERT_TRUE(gives("disflow video in.avi -o own", 0));
    EXPECT_TRUE(gives("disflow video in.avi -o own --format kitti --restart", 1, "in the way"));
    EXPECT_EQ(read("log").find("--restart"), std::string::npos);
    EXPECT_TRUE(gives("disflow video in.avi -o out --cuts own/000002.png", 1, "in the way"));
    EXPECT_TRUE(gives("disflow video own -o in.avi", 1, "in the way"));
    EXPECT_TRUE(gives(
        "mkdir x.avi.partial && ln in.avi x.avi.partial/video.avi && disflow video own -o x.avi", 1,
        "in the way"));

    ASSERT_TRUE(gives("disflow video in.avi -o pictures --format picture --frames 3", 0));
    ASSERT_TRUE(gives("cp own/000001.png pictures && sha256sum pictures/000001.png >>sums", 0));
    EXPECT_TRUE(gives("disflow video in.avi -o pictures --format picture", 1, "000001.png"));
    EXPECT_TRUE(gives("disflow video in.avi -o pictures --restart", 0));
    EXPECT_FALSE(fs::exists(path("pictures/000000.png")));
}

TEST_F(VideoOutputs, ReplaceTheirOwn) {
    write("cuts.txt", "7\n19\n");
    for (const std::string name : {"x.avi", "x.mkv", "x.mp4", "x.mov"}) {
        const std::string command = "disflow video in.avi --cuts cuts.txt -o " + name;
        ASSERT_TRUE(gives(command + " --frames 2", 0));
        ASSERT_TRUE(gives(command, 0));
        EXPECT_EQ(readVideo(name).size(), 3U);
        EXPECT_TRUE(gives("disflow video --restart -o back " + name, 0));
    }
    EXPECT_EQ(read("cuts.txt"), "");
}

TEST_F(VideoOutputs, HoldOneJobInAFolder) {
    ASSERT_TRUE(gives("disflow video in.avi -o first && cp -r first out", 0));
    EXPECT_TRUE(gives("disflow video in.avi -o out --format jpg", 1, "the 3 files"));
    EXPECT_TRUE(gives("disflow video in.avi -o out --format jpg --restart", 0));
    EXPECT_FALSE(fs::exists(path("out/000000.flo")));
    EXPECT_TRUE(gives("rm out/flow_x_00001.jpg && disflow video in.avi -o out --format jpg", 0,
                      "resuming after 1"));
    write("out/.disflow-job", "%YAML:1.0\n---\nformat_version: 99\ninput: a\n");
    EXPECT_TRUE(gives("disflow video in.avi -o out --restart", 1, "newer disflow"));
}

TEST_F(VideoOutputs, AreLockedUntilTheirRunEnds) {
    writeVideo("long.avi", 150, [](int i) { return i; });
    for (const auto &[output, sign] : {std::pair("x.mp4", "x.mp4.partial/video.mp4"),
                                       std::pair("folder", "folder/000000.flo")}) {
        const std::string command = cv::format("disflow video long.avi --scale 2 -o %s", output);
        EXPECT_TRUE(gives(cv::format("%s --preset paper-4 & for i in $(seq 3000); do test -e %s && "
                                     "break; sleep 0.01; done; "
                                     "%s --restart; code=$?; kill -9 $!; wait; exit $code",
                                     command.c_str(), sign, command.c_str()),
                          1, "another run is writing"));
        EXPECT_TRUE(gives(command + " --restart", 0, "wrote 149 pairs"));
    }
}

} // namespace
