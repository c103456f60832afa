using System;
using System.Collections.Generic;
using System.Reflection;
using NUnit.Framework;
using UnityEngine;
using VTuberRelay;
using static Packets;

/// <summary>An avatar as users have them: turned to face the camera, under an armature scaled by 100, with bones on axes of their own.</summary>
public abstract class Scene
{
    protected GameObject Model;
    protected RelayAvatar Avatar;
    protected SkinnedMeshRenderer Face;
    protected Dictionary<HumanBodyBones, Transform> Bones;

    [SetUp]
    public void Build()
    {
        TestPlayer.CloseScene();
        foreach (var rig in new[] { "Vrm0", "Vrm1" })
            EngineTests.Method(Type.GetType($"VTuberRelay.{rig}Rig, VTuberRelay.{rig}"), "Install").Invoke(null, null);
        Model = new GameObject();
        Model.transform.localRotation = Quaternion.Euler(0, 180, 0);
        Bones = Model.AddComponent<Animator>().TestBones;
        var armature = Child(Model.transform, new Vector3(0, 0.1f, 0), Quaternion.Euler(-90, 0, 0));
        armature.localScale = Vector3.one * 100;
        Bones[HumanBodyBones.Hips] = Child(armature, new Vector3(0, 0.9f, 0), Quaternion.Euler(90, 0, 40));
        Bones[HumanBodyBones.Head] = Child(Bones[HumanBodyBones.Hips], new Vector3(0, 1.3f, 0), Quaternion.Euler(10, 70, 0));
        Bones[HumanBodyBones.LeftEye] = Child(Bones[HumanBodyBones.Head], new Vector3(-0.03f, 1.35f, 0), Quaternion.Euler(0, 0, 90));
        Bones[HumanBodyBones.RightEye] = Child(Bones[HumanBodyBones.Head], new Vector3(0.03f, 1.35f, 0), Quaternion.identity);
        Face = Child(Model.transform, Vector3.zero, Quaternion.identity).gameObject.AddComponent<SkinnedMeshRenderer>();
        Face.sharedMesh = new Mesh { TestShapes = new[] { "jawOpen", "Fcl_MTH_A", "shut", "right", "down" } };
        Avatar = Model.AddComponent<RelayAvatar>();
        Avatar.port = FreePort();
        Avatar.interpolate = false;
    }

    [TearDown]
    public void Close() => TestPlayer.CloseScene();

    /// <summary>Sends a frame, and plays the scene until the eyes have had time to move.</summary>
    protected void Show(params byte[][] parts)
    {
        TestPlayer.Frame();
        var receiver = typeof(RelayAvatar).GetField("Receiver", BindingFlags.NonPublic | BindingFlags.Instance);
        var frames = ((RelayReceiver)receiver.GetValue(Avatar)).Stream.Frames;
        for (var frame = 0; frame < 8; frame++)
        {
            var last = frames.LastArrival;
            Send(Avatar.port, Frame(RelayReceiver.Now, (int)Tracking.Tracked, parts));
            WaitFor(() => frames.LastArrival != last);
            TestPlayer.Frame();
        }
    }

    /// <summary>Returns a function that gives the bone's pitch and yaw since now, as the avatar has them.</summary>
    protected Func<Vector3> TurnOf(HumanBodyBones bone)
    {
        var ahead = Quaternion.Inverse(Bones[bone].rotation) * (Model.transform.rotation * Vector3.forward);
        return () =>
        {
            var now = Quaternion.Inverse(Model.transform.rotation) * (Bones[bone].rotation * ahead);
            return new Vector3((float)Math.Asin(-now.y), Mathf.Atan2(now.x, now.z), 0) * Mathf.Rad2Deg;
        };
    }

    protected static byte[] Placed(string bone, double x, double y, double z) =>
        Message(bone == "root" ? "/VMC/Ext/Root/Pos" : "/VMC/Ext/Bone/Pos", bone, x, y, z, 0.0, 0.0, 0.0, 1.0);

    protected static void AssertNear(double x, double y, double z, Vector3 actual, double within = 0.01) =>
        Assert.That(new double[] { actual.x, actual.y, actual.z }, Is.EqualTo(new[] { x, y, z }).Within(within));

    Transform Child(Transform parent, Vector3 inModel, Quaternion rotation)
    {
        var child = new GameObject().transform;
        child.parent = parent;
        child.position = Model.transform.TransformPoint(inModel);
        child.localRotation = rotation;
        return child;
    }
}
