// SPDX-License-Identifier: Apache-2.0
#ifndef OPENCV_DISFLOW_HPP
#define OPENCV_DISFLOW_HPP

#include <opencv2/core.hpp>
#include <opencv2/video/tracking.hpp>

#if CV_VERSION_MAJOR >= 5
#include <opencv2/stereo.hpp>
#else
#include <opencv2/calib3d.hpp>
#endif

// Some of the accessors below override only from OpenCV 4.10 or 4.13 on.
#if defined(__GNUC__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wsuggest-override"
#endif

/** @defgroup disflow Dense Inverse Search optical flow

The method is that of @cite Kroeger2016DIS. See @ref tutorial_disflow for a first program.

Frames are grey, BGR or BGRA, of any depth, as Mat or UMat. Errors are cv::Exception, and leave the
outputs as they were. Threads come from cv::parallel_for_; calls on one object queue.

Every class but DISPyrLK has `setOption` and `getOption`, which reach each setting by its name in
doc/settings.md, and saves its preset and your changes through `write` and `read`.
*/

// OpenCV's binding generator does not read nested namespace definitions.
namespace cv { // NOLINT(modernize-concat-nested-namespaces)
namespace disflow {

//! @addtogroup disflow
//! @{

enum Preset {
    PRESET_ULTRAFAST = 0,
    PRESET_FAST = 1,
    PRESET_MEDIUM = 2,
    PRESET_ACCURATE = 3,
    PRESET_PAPER_1 = 11,
    PRESET_PAPER_2 = 12,
    PRESET_PAPER_3 = 13,
    PRESET_PAPER_4 = 14
};

//! How a patch's residuals are weighed.
enum PatchNorm {
    PATCH_NORM_L2 = 0,
    PATCH_NORM_L1 = 1,
    PATCH_NORM_HUBER = 2,
    PATCH_NORM_MIXED = 3 //!< L2 steps, judged by their L1 cost
};

/** @brief Follows every pixel of a first frame through a clip; see DISFlow::openFollower.

Unlike with chainFlow, a hidden pixel is found again when it comes back, and drift does not add up.
Its memory does not grow with the clip.
*/
class CV_EXPORTS_W DISFollower {
public:
    virtual ~DISFollower();

    /** @brief Takes the next frame. Returns false if it shows another scene than the one before; it
    is then left out, and the outputs are untouched.
    @param frame Of the first one's size and type.
    @param flow CV_32FC2: from the first frame to this one. For a hidden pixel it is a guess.
    @param visible CV_8U: 255 where a pixel of the first frame shows in this one. */
    CV_WRAP virtual bool follow(InputArray frame, OutputArray flow = noArray(),
                                OutputArray visible = noArray()) = 0;

    /** @brief Tells where points of the first frame are in the latest.
    @param points As for calcOpticalFlowPyrLK.
    @param places In the same form; NaN for a point outside the first frame.
    @param visible 1 or 0 for each. */
    CV_WRAP virtual void locate(InputArray points, OutputArray places,
                                OutputArray visible = noArray()) = 0;
};

/** @brief Follows the things that a mask marks through a clip; see DISFlow::openMaskFollower.

A thing may turn, change its shape, go behind another and come back.
*/
class CV_EXPORTS_W DISMaskFollower {
public:
    virtual ~DISMaskFollower();

    /** @brief Takes the next frame. Returns false as DISFollower::follow does.
    @param frame Of the first one's size and type.
    @param mask The frame's mask, with the first one's type and values. */
    CV_WRAP virtual bool follow(InputArray frame, OutputArray mask) = 0;
};

/** @brief A video with several pairs in flight, each on a thread of its own; see
DISFlow::openStream.

The flows come in order, with the bits of DISFlow::calcNext. One thread at a time may call it.
Releasing it drops the pairs in flight.
*/
class CV_EXPORTS_W DISFlowStream {
public:
    virtual ~DISFlowStream();

    /** @brief Starts the pair that ends at this frame. It throws if the stream is full. A frame of
    another size or type is reported in its turn, by `receive`, and is left out. */
    CV_WRAP virtual void send(InputArray frame) = 0;
    //! Waits for the oldest pair's flow. @return false if no pair is in flight.
    CV_WRAP virtual bool receive(OutputArray flow) = 0;
    //! Whether it is time to receive: the oldest pair is done, or the stream is full.
    CV_WRAP virtual bool isDue() = 0;
    //! The most pairs in flight.
    CV_WRAP virtual int getDepth() const = 0;
    //! Of the pair that was received last; see DISFlow::getMatchQuality.
    CV_WRAP virtual double getMatchQuality() const = 0;
};

/** @brief Dense optical flow: cv::DISOpticalFlow, and more.

In `calc`, a flow that is CV_32FC2 and of the frames' size is an initial flow. Anything else is
reallocated. `calc` also takes two pyramids, as `calcPyramids` does.
*/
class CV_EXPORTS_W DISFlow : public cv::DISOpticalFlow {
public:
    /** @brief Takes a video's next frame, and gives the flow from the one before it.
    @return false, with flow untouched, for the first frame. */
    CV_WRAP virtual bool calcNext(InputArray frame, OutputArray flow) = 0;
    //! Forgets the last frame: after a cut, or before frames of another size or type.
    CV_WRAP virtual void resetStream() = 0;

    /** @brief Flow both ways, and how far to trust the forward one. Any output may be noArray().
    @param first,second The frames.
    @param forward,backward CV_32FC2.
    @param occlusion CV_8U: 255 where a pixel of the first frame is hidden or outside in the second.
    @param confidence CV_32F, from 0 to 1. It ranks pixels, and is not a probability. */
    CV_WRAP virtual void calcTwoWay(InputArray first, InputArray second, OutputArray forward,
                                    OutputArray backward, OutputArray occlusion = noArray(),
                                    OutputArray confidence = noArray()) = 0;

    //! Flow from the results of cv::buildPyramid or cv::buildOpticalFlowPyramid.
    CV_WRAP virtual void calcPyramids(InputArrayOfArrays first, InputArrayOfArrays second,
                                      InputOutputArray flow) = 0;

    //! -1 picks the level from the frame size.
    CV_WRAP virtual int getCoarsestScale() const = 0;
    CV_WRAP virtual void setCoarsestScale(int val) = 0;
    CV_WRAP virtual float getVariationalRefinementEpsilon() const = 0;
    CV_WRAP virtual void setVariationalRefinementEpsilon(float val) = 0;

    CV_WRAP virtual double getOption(const String &name) const = 0;
    CV_WRAP virtual void setOption(const String &name, double value) = 0;

    //! "avx512", "avx2", "sse4", "neon" or "scalar".
    CV_WRAP virtual String getInstructionSet() const = 0;
    //! Bytes of working memory now held.
    CV_WRAP virtual size_t getMemoryUsed() const = 0;

    /** @brief Leaves pixels out, such as a logo, in all later calls. They get their neighbours'
    flow.
    @param mask CV_8U, of the frames' size: 0 for no data in both frames. An empty one removes it.
  */
    CV_WRAP virtual void setMask(InputArray mask) = 0;
    /** @brief How well the last call's frames matched, from 0 to 1; NaN before any call.
    Below DISFLOW_CUT_QUALITY, which is 0.15, they show different scenes. */
    CV_WRAP virtual double getMatchQuality() const = 0;

    /** @brief The flow, and how far it may be off. It takes over twice the time of `calc`.
    @param first,second The frames.
    @param flow CV_32FC2.
    @param expectedError CV_32F: a bound, in pixels, that nine errors in ten stay below. */
    CV_WRAP virtual void calcWithError(InputArray first, InputArray second, OutputArray flow,
                                       OutputArray expectedError) = 0;

    /** @brief Makes frames between two others, from one two-way flow. Across a cut, the nearer
    frame serves.
    @param first,second The frames at the times 0 and 1, with any number of channels.
    @param times Each from 0 to 1.
    @param frames One for each time, of the frames' type. */
    CV_WRAP virtual void interpolate(InputArray first, InputArray second,
                                     const std::vector<float> &times,
                                     CV_OUT std::vector<Mat> &frames) = 0;
    //! The same with cubic sampling, which keeps more fine detail.
    CV_WRAP virtual void interpolateCubic(InputArray first, InputArray second,
                                          const std::vector<float> &times,
                                          CV_OUT std::vector<Mat> &frames) = 0;

    //! Starts following at a clip's first frame, with a copy of this object's settings and mask.
    CV_WRAP virtual Ptr<DISFollower> openFollower(InputArray first) const = 0;
    //! The same for the things in a CV_8U or CV_16U mask. Each value but 0 marks one.
    CV_WRAP virtual Ptr<DISMaskFollower> openMaskFollower(InputArray first,
                                                          InputArray mask) const = 0;

    /** @brief Starts a video, with a copy of this object's settings and mask, on up to
    cv::getNumThreads() threads of its own.
    @param first Its first frame.
    @param depth The most pairs in flight; 0 picks one that suits the threads and the frames.
    @param copyFrames If false, leave each frame's pixels unchanged until the pair that starts at it
    has been received. */
    CV_WRAP virtual Ptr<DISFlowStream> openStream(InputArray first, int depth = 0,
                                                  bool copyFrames = true) const = 0;

    CV_WRAP static Ptr<DISFlow> create(int preset = disflow::PRESET_FAST);
};

/** @brief Disparity of a rectified pair, by a search along rows. It needs no disparity range.

`compute` gives CV_16S disparities times 16, and (minDisparity - 1) * 16 where a check drops one.
The block size is the patch size, within 4 to 128. The greatest disparity is minDisparity +
numDisparities - 1; numDisparities 0, the default, sets no upper limit.
*/
class CV_EXPORTS_W DISStereo : public cv::StereoMatcher {
public:
    //! CV_32F disparities in pixels; NaN where a check drops one.
    CV_WRAP virtual void computeFloat(InputArray left, InputArray right, OutputArray disparity) = 0;

    CV_WRAP virtual double getOption(const String &name) const = 0;
    CV_WRAP virtual void setOption(const String &name, double value) = 0;

    //! As DISFlow::setMask.
    CV_WRAP virtual void setMask(InputArray mask) = 0;

    CV_WRAP static Ptr<DISStereo> create(int preset = disflow::PRESET_MEDIUM);
};

/** @brief Correspondences at given points.

`calc` gives status 1 for a point that was matched: not hidden, outside a frame, in another scene
or far from any texture. err is the residual of its patch in grey levels. nextPts is only written.
Of pyramids, level 0 is used.
*/
class CV_EXPORTS_W DISSparseFlow : public cv::SparseOpticalFlow {
public:
    //! With densification, points start from the dense flow. Without, each is searched on its own.
    CV_WRAP virtual bool getUseDensification() const = 0;
    CV_WRAP virtual void setUseDensification(bool val) = 0;

    CV_WRAP virtual double getOption(const String &name) const = 0;
    CV_WRAP virtual void setOption(const String &name, double value) = 0;

    //! As `calc`, but nextPts holds a guess for each point, or NaN.
    CV_WRAP virtual void calcFromGuesses(InputArray prevImg, InputArray nextImg, InputArray prevPts,
                                         InputOutputArray nextPts, OutputArray status,
                                         OutputArray err = noArray()) = 0;

    /** @brief As `calc`, but in place of the residual it gives a bound, in pixels, that nine errors
    in ten stay below. That is NaN for a point that is not found. */
    CV_WRAP virtual void calcWithError(InputArray prevImg, InputArray nextImg, InputArray prevPts,
                                       InputOutputArray nextPts, OutputArray status,
                                       OutputArray expectedError) = 0;

    CV_WRAP static Ptr<DISSparseFlow> create(int preset = disflow::PRESET_FAST,
                                             bool densify = true);
};

/** @brief disflow::calcOpticalFlowPyrLK as an object, with cv::SparsePyrLKOpticalFlow's getters and
setters. Like that class, it has no other settings, and saves none. */
class CV_EXPORTS_W DISPyrLK : public cv::SparsePyrLKOpticalFlow {
public:
    CV_WRAP static Ptr<DISPyrLK> create(
        Size winSize = Size(21, 21), int maxLevel = 3,
        TermCriteria crit = TermCriteria(TermCriteria::COUNT + TermCriteria::EPS, 30, 0.01),
        int flags = 0, double minEigThreshold = 1e-4);
};

//! @brief The variational refinement alone, with cv::VariationalRefinement's defaults.
class CV_EXPORTS_W DISRefinement : public cv::VariationalRefinement {
public:
    CV_WRAP virtual float getEpsilon() const = 0;
    CV_WRAP virtual void setEpsilon(float val) = 0;

    CV_WRAP virtual double getOption(const String &name) const = 0;
    CV_WRAP virtual void setOption(const String &name, double value) = 0;

    CV_WRAP static Ptr<DISRefinement> create();
};

//! The replacement for cv::DISOpticalFlow::create.
CV_EXPORTS_W Ptr<DISFlow> createDISOpticalFlow(int preset = disflow::PRESET_FAST);
CV_EXPORTS_W Ptr<DISStereo> createStereoMatcher(int preset = disflow::PRESET_MEDIUM);
CV_EXPORTS_W Ptr<DISSparseFlow> createSparseOpticalFlow(int preset = disflow::PRESET_FAST,
                                                        bool densify = true);
//! The replacement for cv::SparsePyrLKOpticalFlow::create.
CV_EXPORTS_W Ptr<DISPyrLK> createSparsePyrLKOpticalFlow(
    Size winSize = Size(21, 21), int maxLevel = 3,
    TermCriteria crit = TermCriteria(TermCriteria::COUNT + TermCriteria::EPS, 30, 0.01),
    int flags = 0, double minEigThreshold = 1e-4);
CV_EXPORTS_W Ptr<DISRefinement> createVariationalRefinement();

/** @brief The replacement for cv::calcOpticalFlowPyrLK, with its arguments and results.
Window sides from 13 to 21 all match one tapered patch of 13 pixels, and a maxLevel of 3 or more
uses every level that the frames have room for. */
CV_EXPORTS_W void calcOpticalFlowPyrLK(
    InputArray prevImg, InputArray nextImg, InputArray prevPts, InputOutputArray nextPts,
    OutputArray status, OutputArray err, Size winSize = Size(21, 21), int maxLevel = 3,
    TermCriteria criteria = TermCriteria(TermCriteria::COUNT + TermCriteria::EPS, 30, 0.01),
    int flags = 0, double minEigThreshold = 1e-4);

//! DISFlow::interpolate, for one time.
CV_EXPORTS_W void interpolate(InputArray first, InputArray second, float t, OutputArray frame,
                              int preset = disflow::PRESET_MEDIUM);

/** @brief Reads settings that `save` wrote into any of these classes.
Unlike cv::FileStorage, it takes a YAML file to which an editor has added a byte-order mark. */
CV_EXPORTS_W void loadSettings(const Ptr<Algorithm> &algorithm, const String &path);

/** @brief Extends the flow from frame 0 to frame k by the flow from k to k + 1.
@param total CV_32FC2. If empty, the chain starts here, and valid is created.
@param valid CV_8U: becomes 0 once a pixel leaves the frame, is occluded or meets unknown flow.
@param step The flow from frame k to k + 1.
@param occlusion Optional: the pixels of frame k that are hidden in the next. */
CV_EXPORTS_W void chainFlow(InputOutputArray total, InputOutputArray valid, InputArray step,
                            InputArray occlusion = noArray());

/** @brief Moves the second frame of a pair back onto the first: warped(p) = image(p + flow(p)).
@param image The frame that the flow points into, with any number of channels.
@param flow CV_32FC2. Past the border the nearest pixel serves; where it is unknown, pixels stay.
One of another size is scaled to the image.
@param warped Of the image's type. */
CV_EXPORTS_W void warp(InputArray image, InputArray flow, OutputArray warped);
//! The same from 4x4 pixels, which keeps more fine detail.
CV_EXPORTS_W void warpCubic(InputArray image, InputArray flow, OutputArray warped);
//! The same for labels and ids: each pixel is an exact copy of the nearest one.
CV_EXPORTS_W void warpNearest(InputArray image, InputArray flow, OutputArray warped);

/** @brief Moves the first frame of a pair along its flow.
@param image The frame that the flow starts from, with any number of channels.
@param flow CV_32FC2. One of another size is scaled to the image.
@param t How far: 1 gives the second frame, 2 looks as far ahead again, and a negative one looks
back.
@param warped Of the image's type.
@param valid CV_8U: 255 where a pixel lands. Elsewhere the background beside the hole serves.
@param interpolation INTER_NEAREST (0), INTER_LINEAR (1) or INTER_CUBIC (2). */
CV_EXPORTS_W void warpForward(InputArray image, InputArray flow, float t, OutputArray warped,
                              OutputArray valid = noArray(), int interpolation = 1);

/** @brief Gives the flow from the second frame to the first, from the one the other way.
@param flow CV_32FC2. Of pixels that land together, the one that moves most unlike the rest of the
frame is taken to be in front. Unknown flow lands nowhere.
@param backward NaN where no pixel lands.
@param valid CV_8U: 255 where one does.
@param visible Optional, such as a DISFollower's: only its pixels land. */
CV_EXPORTS_W void invertFlow(InputArray flow, OutputArray backward, OutputArray valid = noArray(),
                             InputArray visible = noArray());

/** @brief Reads flow (CV_32FC2) or disparity (CV_32FC1) from .flo, PFM, .npy or KITTI's PNG.
Unknown values stay as stored; those of a PNG become NaN. */
CV_EXPORTS_W Mat readField(const String &path);
//! Writes flow or disparity in the format that the extension names, whole or not at all.
CV_EXPORTS_W void writeField(const String &path, InputArray field);

/** @brief Paints flow by the Middlebury colour wheel.
@param flow CV_32FC2.
@param picture BGR.
@param radius The motion at the wheel's rim, in pixels; 0 picks one that suits the flow.
@return The radius that was used. */
CV_EXPORTS_W float colorizeFlow(InputArray flow, OutputArray picture, float radius = 0);

//! The paper's error measures. A mean over no pixels is NaN.
struct CV_EXPORTS_W_SIMPLE FlowScores {
    CV_PROP double mean; //!< End-point error, in pixels.
    CV_PROP double rootMeanSquare;
    CV_PROP Vec3d meanBySpeed; //!< Where the true motion is below 10, 10 to 40, and above 40 px.
    CV_PROP Vec3d pixelsBySpeed;
    CV_PROP double above2; //!< Share of the pixels whose error is above 2 px.
    CV_PROP double above3;
    CV_PROP double pixels;
    CV_PROP double missing; //!< Pixels with a truth but no estimate; in no other figure.
};

//! Compares flow or disparity with the truth, where that is known and the mask is not 0.
CV_EXPORTS_W FlowScores scoreField(InputArray estimate, InputArray truth,
                                   InputArray mask = noArray());

//! KITTI 2015's measure: the share of those pixels whose error is above both 3 px and 5%.
CV_EXPORTS_W double outlierShare(InputArray estimate, InputArray truth,
                                 InputArray mask = noArray());

//! @}

} // namespace disflow
} // namespace cv

#if defined(__GNUC__)
#pragma GCC diagnostic pop
#endif

#endif
