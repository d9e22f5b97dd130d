// disflow follow and disflow slow.
#include "programs.hpp"

namespace {

class ClipCommands : public Programs {
protected:
    // The content moves left by 4 px a frame. From frame `cut` on, it is another.
    void writeClip(int frames, int cut = 99) {
        writeVideo("in.avi", frames, [=](int i) { return 4 * i + (i >= cut ? 400 : 0); });
    }

    void writeMask() {
        cv::Mat1w mask(240, 320, ushort{0});
        mask(kThing) = 700;
        cv::imwrite(path("m.png"), mask);
    }

    [[nodiscard]] cv::Mat image(const std::string &name) const {
        return cv::imread(path(name), cv::IMREAD_UNCHANGED);
    }

    const cv::Rect kThing{150, 80, 60, 50};
};

TEST_F(ClipCommands, FollowCarriesLabelsAndResumes) {
    writeClip(8);
    writeMask();
    ASSERT_TRUE(
        gives("disflow follow in.avi --mask m.png -o masks --frames 4", 0, "wrote 4 frames"));
    ASSERT_TRUE(gives("disflow follow in.avi --mask m.png -o masks", 0, "8/8 frames"));
    EXPECT_TRUE(sameBits(image("masks/000000.png"), image("m.png")));
    cv::Mat1w expected(240, 320, ushort{0});
    expected(kThing - cv::Point(28, 0)) = 700;
    EXPECT_LT(cv::countNonZero(image("masks/000007.png") != expected), 30);
    cv::imwrite(path("m.png"), expected);
    EXPECT_TRUE(gives("disflow follow in.avi --mask m.png -o masks", 1, "--restart"));
    EXPECT_TRUE(
        gives("disflow video in.avi --format picture --preset medium -o masks", 1, "--restart"));
    EXPECT_TRUE(gives("disflow follow in.avi --mask m.png -o masks --restart --size 120", 0));
    EXPECT_EQ(image("masks/000007.png").size(), cv::Size(160, 120));
}

TEST_F(ClipCommands, FollowDrawsAPictureAMaskOrPoints) {
    writeClip(8);
    writeMask();
    cv::Mat4b picture(240, 320, cv::Vec4b(255, 0, 0, 0));
    picture(kThing) = cv::Vec4b(0, 0, 255, 255);
    cv::imwrite(path("p.png"), picture);
    write("p.txt", "180 100\n");
    for (const std::string cargo : {"--picture p.png", "--mask m.png", "--points p.txt"}) {
        ASSERT_TRUE(gives("disflow follow in.avi -o out.avi " + cargo, 0));
        const auto frames = readVideo("out.avi");
        ASSERT_EQ(frames.size(), 8U);
        const auto colourfulness = [&](int x) {
            const cv::Vec3b pixel = frames[7].at<cv::Vec3b>(100, x);
            return std::max({pixel[0], pixel[1], pixel[2]}) -
                   std::min({pixel[0], pixel[1], pixel[2]});
        };
        EXPECT_GT(colourfulness(152), 60) << cargo;
        EXPECT_LT(colourfulness(200), 15) << cargo;
    }
}

TEST_F(ClipCommands, FollowWritesPointsUpToACut) {
    writeClip(9, 6);
    write("p.csv", "x,y\n100,50\n10.5,200\n");
    ASSERT_TRUE(gives("disflow follow in.avi --points p.csv -o t.csv --quiet", 0,
                      "frame 6 starts a new scene"));
    const std::string table = read("t.csv");
    EXPECT_EQ(table.rfind("frame,point,x,y,visible\n0,0,100.00,50.00,1\n0,1,10.50,200.00,1\n", 0),
              0U);
    EXPECT_EQ(std::count(table.begin(), table.end(), '\n'), 1 + 6 * 2);
    EXPECT_NEAR(std::stod(table.substr(table.find("\n5,0,") + 5)), 80, 0.2);
    EXPECT_EQ(table.substr(table.size() - 3), ",0\n"); // it has left the frame
    EXPECT_TRUE(gives("disflow follow in.avi --points p.csv -o t.csv", 0));
    write("t.csv", table + "my note\n");
    EXPECT_TRUE(gives("disflow follow in.avi --points p.csv -o t.csv", 1, "t.csv"));
    EXPECT_EQ(read("t.csv"), table + "my note\n");
    EXPECT_TRUE(gives("disflow follow in.avi --points p.csv -o ./p.csv", 2, "input"));
    EXPECT_TRUE(gives("ls | grep partial", 1));
}

TEST_F(ClipCommands, FollowReadsPointsAsPeopleSaveThem) {
    using namespace std::string_literals;
    writeClip(2);
    for (const std::string &text : {"\xef\xbb\xbf\"X\",\"Y\"\r\n10.5, 20\r\n\r\n"s, "x;y\n10,5;20"s,
                                    "# a note\r10,5\t20\r"s, "y x\n  20 1.05e1\n"s,
                                    "\xff\xfe"s + "1\0"
                                                  "0\0.\0"
                                                  "5\0,\0"
                                                  "2\0"
                                                  "0\0"s}) {
        write("p.csv", text);
        ASSERT_TRUE(gives("disflow follow in.avi --points p.csv -o t.csv", 0)) << text;
        EXPECT_NE(read("t.csv").find("\n0,0,10.50,20.00,1\n1,0,"), std::string::npos) << text;
    }
    for (const auto &[text, words] : {std::pair("1,2\n3,4,5\n", "line 2"),
                                      {"1,nan\n", "line 1"},
                                      {"x,y\n", "no points"},
                                      {"400,2\n", "outside"}}) {
        write("p.csv", text);
        EXPECT_TRUE(gives("disflow follow in.avi --points p.csv -o u.csv", 1, words));
    }
    EXPECT_TRUE(gives("ls | grep u.csv", 1));
}

TEST_F(ClipCommands, ExplainWhatIsWrong) {
    writeClip(4);
    writeMask();
    cv::imwrite(path("small.png"), cv::Mat1b(20, 20, 255));
    write("theirs.mp4", "a film");
    EXPECT_TRUE(gives("disflow follow in.avi -o out", 2, "one of --mask"));
    EXPECT_TRUE(gives("disflow follow in.avi --mask m.png -o t.csv", 2, "--points"));
    EXPECT_TRUE(gives("disflow follow in.avi --mask small.png -o o.avi", 1, "20x20"));
    EXPECT_TRUE(
        gives("disflow follow in.avi --mask m.png -o o.avi --frames 1", 1, "fewer than two"));
    EXPECT_TRUE(gives("disflow slow in.avi -o o.avi", 2, "--factor"));
    EXPECT_TRUE(gives("disflow slow in.avi -o o.avi --factor 0", 2, "above 0"));
    EXPECT_TRUE(gives("disflow slow in.avi -o o.avi --factor 1e9", 2, "1000"));
    EXPECT_TRUE(gives("disflow slow in.avi -o o.gif --factor 2", 2, ".mp4"));
    EXPECT_TRUE(gives("disflow slow in.avi -o ./in.avi --factor 2", 2, "input"));
    EXPECT_TRUE(gives("disflow slow in.avi -o theirs.mp4 --factor 2", 1, "theirs.mp4"));
    EXPECT_EQ(read("theirs.mp4"), "a film");
    EXPECT_TRUE(gives("ls | grep '^o\\.'", 1));
}

TEST_F(ClipCommands, SlowMakesTheFramesBetweenAndKeepsACutSharp) {
    writeClip(5, 3);
    ASSERT_TRUE(gives("disflow slow in.avi --factor 4 -o slow", 0, "wrote 20 frames"));
    const std::array offsets{0, 1,   2,   3,   4,   5,   6,   7,   8,   8,
                             8, 412, 412, 413, 414, 415, 416, 416, 416, 416};
    for (size_t i = 0; i < offsets.size(); i++) {
        const cv::Mat frame =
            cv::imread(path(cv::format("slow/%06zu.png", i)), cv::IMREAD_GRAYSCALE);
        EXPECT_GT(cv::PSNR(frame, view(offsets.at(i))), 38) << i;
    }
}

TEST_F(ClipCommands, SlowChangesTheLengthOrTheRate) {
    writeClip(10);
    for (const auto &[flags, frames, rate] : {std::tuple("--factor 2.5", 25U, 25),
                                              {"--fps 60", 24U, 60},
                                              {"--fps 50 --factor 2", 40U, 50},
                                              {"--factor 0.5", 5U, 25}}) {
        ASSERT_TRUE(gives(std::string("disflow slow in.avi -o out.avi ") + flags, 0));
        EXPECT_EQ(readVideo("out.avi").size(), frames) << flags;
        EXPECT_NEAR(cv::VideoCapture(path("out.avi")).get(cv::CAP_PROP_FPS), rate, 0.01) << flags;
    }
}

TEST_F(ClipCommands, SlowKeepsSixteenBitsAndWhatADamagedClipGives) {
    fs::create_directory(path("frames"));
    for (int i = 0; i < 4; i++) {
        cv::imwrite(path(cv::format("frames/%d.png", i)), cv::Mat1w(cv::Mat1w(view(4 * i)) * 10));
    }
    ASSERT_TRUE(gives("disflow slow frames --factor 2 -o slow --frames 2", 0));
    ASSERT_TRUE(gives("disflow slow frames --factor 2 -o slow --restart", 0));
    EXPECT_EQ(image("slow/000003.png").depth(), CV_16U);
    EXPECT_GT(cv::PSNR(cv::imread(path("slow/000003.png"), cv::IMREAD_ANYDEPTH),
                       cv::Mat1w(cv::Mat1w(view(6)) * 10), 2550),
              38);
    writeClip(40);
    write("cut.avi", read("in.avi").substr(0, read("in.avi").size() / 2));
    EXPECT_TRUE(gives("disflow slow cut.avi --factor 2 -o out.avi", 1, "damaged"));
    EXPECT_GT(readVideo("out.avi").size(), 20U);
}

TEST_F(ClipCommands, AnInterruptedVideoHasNoNameUntilItIsResumed) {
    writeClip(40);
    const std::string line = "disflow slow in.avi --factor 20 -o out.avi";
    ASSERT_TRUE(gives(
        line + " 2>progress & until [ -s progress ]; do sleep 0.01; done; kill $!; wait $!", 143));
    EXPECT_FALSE(fs::exists(path("out.avi")));
    ASSERT_TRUE(gives(line, 0));
    EXPECT_EQ(cv::VideoCapture(path("out.avi")).get(cv::CAP_PROP_FRAME_COUNT), 800);
}

} // namespace
