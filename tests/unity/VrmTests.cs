using NUnit.Framework;
using UniGLTF.Extensions.VRMC_vrm;
using UnityEngine;
using UniVRM10;
using VRM;
using VTuberRelay;
using static Packets;

/// <summary>What is on the bones and the mesh once UniVRM has had its turn.</summary>
[TestFixture]
public class VrmTests : Scene
{
    const int Jaw = 0, Vowel = 1, Shut = 2, Right = 3, Down = 4;

    Vrm10Instance Vrm1(bool controlRig = false)
    {
        var instance = Model.AddComponent<Vrm10Instance>();
        instance.TestHasControlRig = controlRig;
        Bind(instance.TestMerger, "aa", "blinkLeft", "lookRight", "lookDown");
        return instance;
    }

    void Vrm0()
    {
        var proxy = Model.AddComponent<VRMBlendShapeProxy>();
        Bind(proxy.TestMerger, "A", "Blink_L", "LookRight", "LookDown");
        proxy.BlendShapeAvatar = new BlendShapeAvatar { Clips = { null } };
        foreach (var name in proxy.TestMerger.Bindings.Keys) proxy.BlendShapeAvatar.Clips.Add(new BlendShapeClip { BlendShapeName = name });
        Model.AddComponent<VRMLookAtHead>();
    }

    void Bind(TestMerger merger, params string[] names)
    {
        merger.Mesh = Face;
        for (var i = 0; i < names.Length; i++) merger.Bindings[names[i]] = new[] { Jaw, Shut, Right, Down }[i];
    }

    [TestCase(false)]
    [TestCase(true)]
    public void Vrm1EyesTurnAsFarAsTheTrackedOnes(bool controlRig)
    {
        var instance = Vrm1(controlRig);
        var left = TurnOf(HumanBodyBones.LeftEye);
        var right = TurnOf(HumanBodyBones.RightEye);
        var eyes = new[] { Turn("LeftEye", 9, 18), Turn("RightEye", 9, 16) };
        Show(eyes);
        AssertNear(9, 18, 0, left());
        AssertNear(9, 16, 0, right());
        instance.Runtime.Expression.LookAtOverrideRate = 1; // as an expression with shut eyes may ask
        Show(eyes);
        AssertNear(0, 0, 0, left());
    }

    [TestCase(false)]
    [TestCase(true)]
    public void Vrm1HeadAndHipsFollow(bool controlRig)
    {
        Vrm1(controlRig);
        var head = TurnOf(HumanBodyBones.Head);
        Show(Turn("Head", 10, 20), Placed("Hips", 0, 0.7, 0.1), Message("/relay/v1/body", 1.0));
        AssertNear(10, 20, 0, head());
        AssertNear(0, 0.7, -0.1, Bones[HumanBodyBones.Hips].position);
    }

    [TestCase(0)]
    [TestCase(1)]
    public void AMeshShapeThatAnExpressionAlsoBindsTakesTheLarger(int version)
    {
        if (version == 0) Vrm0();
        else Vrm1();
        Show(Weight("jawOpen", 0.75), Weight("A", 0.25), Weight("aa", 0.25), Weight("Blink_L", 1));
        Assert.AreEqual(new[] { 75f, 100f }, new[] { Face.GetBlendShapeWeight(Jaw), Face.GetBlendShapeWeight(Shut) });
        Assert.AreEqual(0, Face.GetBlendShapeWeight(Vowel), "the avatar's expression wins over a mesh shape of that name");
        Show(Weight("jawOpen", 0.125));
        Assert.AreEqual(25, Face.GetBlendShapeWeight(Jaw));
    }

    [TestCase(0)]
    [TestCase(1)]
    public void EyesThatAreShapesLookFullyAtTheTrackersLimitAndOnlyOnce(int version)
    {
        if (version == 0)
        {
            Vrm0();
            Model.AddComponent<VRMLookAtBlendShapeApplyer>();
        }
        else
        {
            var maps = Vrm1().Vrm.LookAt;
            maps.LookAtType = LookAtType.expression;
            maps.HorizontalOuter.CurveYRangeDegree = maps.VerticalDown.CurveYRangeDegree = 1;
        }
        Avatar.applyFace = false;
        Model.AddComponent<RelayGaze>();
        var bone = TurnOf(HumanBodyBones.LeftEye);
        Show(Turn("LeftEye", 7, 17.5), Message("/relay/v1/gaze", "guest", 0.0, 1.3, 2.0, 1e-6, 0.0, 0.0));
        AssertNear(50, 20, 0, new Vector3(Face.GetBlendShapeWeight(Right), Face.GetBlendShapeWeight(Down), 0));
        AssertNear(0, 0, 0, bone());
    }

    [Test]
    public void ADisabledAvatarLeavesItsEyesAndShapesToUniVrm()
    {
        Vrm1();
        var eye = TurnOf(HumanBodyBones.LeftEye);
        Show(Turn("LeftEye", 0, 18), Weight("jawOpen", 1));
        Avatar.enabled = false;
        TestPlayer.Frame();
        Assert.Less(eye().y, 3);
        Assert.AreEqual(0, Face.GetBlendShapeWeight(Jaw));
    }
}
