using System.Linq;
using NUnit.Framework;
using UnityEngine;
using VTuberRelay;
using static Packets;

/// <summary>Avatars that are turned, moved and scaled, in a player that loses the focus and objects that get destroyed.</summary>
[TestFixture]
public class PlacementTests : Scene
{
    static readonly byte[] Body = Message("/relay/v1/body", 1.0);

    [Test]
    public void TheAvatarKeepsMovingWithoutTheFocus()
    {
        Show(Weight("jawOpen", 0.25));
        TestPlayer.HasFocus = false;
        Show(Weight("jawOpen", 0.5));
        Assert.AreEqual(50, Face.GetBlendShapeWeight(0));
    }

    [TestCase(1)]
    [TestCase(2)]
    public void AGeneratedBodyIsInMetresWhateverTheArmaturesScaleAndGrowsWithTheAvatar(float size)
    {
        Model.transform.localScale = Vector3.one * size;
        Show(Placed("root", 0, 0, 1), Placed("Hips", 0, 0.8, 0.1), Body);
        AssertNear(0, 0.8 * size, -1.1 * size, Bones[HumanBodyBones.Hips].position);
    }

    [Test]
    public void SoItIsWhenTheImporterScaledTheRootItself()
    {
        Bones[HumanBodyBones.Hips].parent.localScale = Vector3.one;
        Bones[HumanBodyBones.Hips].parent.localPosition *= 0.01f;
        Model.transform.localScale = Vector3.one * 100;
        Show(Placed("root", 0, 0, 1), Placed("Hips", 0, 0.8, 0.1), Body);
        AssertNear(0, 0.8, -1.1, Bones[HumanBodyBones.Hips].position);
    }

    [Test]
    public void BonePositionsAreInMetresToo()
    {
        Avatar.applyBonePositions = true;
        Show(Placed("Head", 0, 0.5, 0));
        AssertNear(0, 1.4, 0, Bones[HumanBodyBones.Head].position);
    }

    [TestCase(false)]
    [TestCase(true)]
    public void AGazePointGoesRoundWithTheAvatar(bool movedWhilePlaying)
    {
        Model.AddComponent<RelayGaze>();
        var eye = TurnOf(HumanBodyBones.LeftEye);
        if (movedWhilePlaying) Show();
        Model.transform.localRotation = Quaternion.Euler(0, 70, 0);
        Model.transform.localPosition = new Vector3(5, 1, -3);
        Show(Message("/relay/v1/gaze", "guest", 0.5, 1.35, 2.0, 1.0, 0.0, 0.0));
        AssertNear(0, 14.04, 0, eye());
    }

    [Test]
    public void AGazePointIsSeenFromWhereTheRelayHasSeatedTheAvatar()
    {
        Model.AddComponent<RelayGaze>();
        var eye = TurnOf(HumanBodyBones.LeftEye);
        Show(Message("/relay/v1/seat", 10.0, 1.5, 4.0, 90.0), Message("/relay/v1/gaze", "guest", 12.0, 1.5, 3.5, 1.0, 0.0, 0.0));
        AssertNear(0, 14.04, 0, eye());
    }

    [Test]
    public void SensorsAndMimedSceneryTurnAndGrowWithTheAvatarAndGoWithTheirComponent()
    {
        var stage = new GameObject().transform;
        stage.localScale = Vector3.one * 2;
        Model.transform.parent = stage;
        Model.transform.localRotation = Quaternion.Euler(0, 90, 0);
        var sensors = Model.AddComponent<RelaySensors>();
        sensors.port = FreePort();
        var scenery = new[] { Body, Message("/relay/v1/scenery", -1.0, 1.3, 2.0, 1.0, 1.5, 4.0) };
        Show(scenery);
        var box = GameObject.TestPrimitives.Last();
        AssertNear(6, 2.8, 0, box.transform.position);
        AssertNear(4, 0.4, 4, box.transform.localScale);
        AssertNear(0.2, 0.2, 0.2, Physics.TestHalfExtents);
        AssertNear(1, 0, 0, Physics.TestOrientation * Vector3.forward);
        Object.Destroy(box);
        Show(scenery);
        sensors.enabled = false;
        Assert.IsTrue(GameObject.TestPrimitives.Last() == null && !ReferenceEquals(box, GameObject.TestPrimitives.Last()));
    }

    [TestCase(1)]
    [TestCase(0.5f)]
    public void TheStudioSampleNeedsOnlyAModel(float size)
    {
        var port = Avatar.port;
        Object.Destroy(Avatar);
        Model.transform.localScale = Vector3.one * size;
        Model.transform.localPosition = new Vector3(3, 0, 1);
        var camera = new GameObject().AddComponent<Camera>();
        camera.fieldOfView = 20;
        camera.gameObject.AddComponent<VTuberRelay.Samples.RelayStudio>().port = port;
        TestPlayer.Frame();
        Avatar = Model.GetComponent<RelayAvatar>();
        Avatar.interpolate = false;
        Show(Weight("jawOpen", 0.5));
        Assert.AreEqual(50, Face.GetBlendShapeWeight(0));
        AssertNear(0, 0, 1, camera.transform.rotation * Vector3.forward); // the avatar faces -Z
        var eye = camera.transform.InverseTransformPoint(Bones[HumanBodyBones.LeftEye].position);
        Assert.That(Mathf.Atan2(eye.y, eye.z) * Mathf.Rad2Deg, Is.InRange(1, 6), "a little above the middle");
        Assert.Less(Mathf.Abs(eye.x), 0.05);
        Assert.AreEqual(CameraClearFlags.SolidColor, camera.clearFlags);
        Assert.AreEqual(new Color(0, 1, 0, 0), camera.backgroundColor);
    }

    [Test]
    public void WaypointsTurnAndGrowWithTheRigReturnAfterASceneChangeAndGoWithTheRoute()
    {
        var rig = new GameObject();
        rig.transform.localScale = Vector3.one * 2;
        rig.transform.localRotation = Quaternion.Euler(0, 90, 0);
        var route = rig.AddComponent<RelayRoute>();
        route.avatar = Avatar;
        route.waypoint = new GameObject();
        var go = new[] { Message("/relay/v1/walk", "go", ""), Message("/relay/v1/waypoints", 1.0, 2.0) };
        Show(go);
        Object.Destroy(GameObject.TestPrimitives.Last());
        Show(go);
        var marker = GameObject.TestPrimitives.Last();
        Assert.IsTrue(marker != null && marker.activeSelf);
        AssertNear(4, 0.04, -2, marker.transform.position);
        AssertNear(2, 0, 0, marker.transform.TransformVector(Vector3.forward));
        Object.Destroy(rig);
        Assert.IsTrue(marker == null);
    }
}
