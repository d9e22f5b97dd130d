import org.opencv.core.Core;
import org.opencv.core.CvType;
import org.opencv.core.Mat;
import org.opencv.disflow.Disflow;
import org.opencv.video.DISOpticalFlow;

/** The binding that OpenCV's own build generates for Java. Run by ./run contrib. */
public class ContribBinding {
    public static void main(String[] arguments) {
        System.loadLibrary(Core.NATIVE_LIBRARY_NAME);
        Mat wide = new Mat(120, 162, CvType.CV_8U);
        Core.randu(wide, 0, 256);

        DISOpticalFlow dis = Disflow.createDISOpticalFlow(Disflow.PRESET_MEDIUM);
        dis.setPatchSize(12);
        Mat flow = new Mat();
        dis.calc(wide.colRange(2, 162), wide.colRange(0, 160), flow);

        double motion = Core.mean(flow).val[0];
        if (dis.getPatchSize() != 12 || !(Math.abs(motion - 2) < 0.1)) {
            throw new AssertionError("the motion is 2, but the flow is " + motion);
        }
        System.out.println("org.opencv.disflow works");
    }
}
