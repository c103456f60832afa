using System;
using System.Collections.Generic;
using System.Reflection;
using NUnit.Framework;
using UnityEngine;
using VTuberRelay;
using static Packets;

/// <summary>The components, on stand-ins for Unity, fed over a real socket.</summary>
[TestFixture]
public class EngineTests
{
    GameObject _object;
    RelayAvatar _avatar;
    SkinnedMeshRenderer _mesh;
    Dictionary<HumanBodyBones, Transform> _bones;

    public static MethodInfo Method(Type type, string name) =>
        type.GetMethod(name, BindingFlags.NonPublic | BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static);

    public static void Call(object component, params string[] messages)
    {
        foreach (var message in messages) Method(component.GetType(), message).Invoke(component, null);
    }

    [SetUp]
    public void Build()
    {
        _object = new GameObject();
        _object.transform.localRotation = Quaternion.Euler(0, 180, 0);
        _bones = _object.AddComponent<Animator>().TestBones;
        // Bones with axes of their own, as an FBX has.
        AddBone(HumanBodyBones.Neck, _object.transform, Quaternion.Euler(90, 0, 40));
        AddBone(HumanBodyBones.Head, _bones[HumanBodyBones.Neck], Quaternion.Euler(10, 70, 0));
        AddBone(HumanBodyBones.LeftEye, _bones[HumanBodyBones.Head], Quaternion.Euler(0, 0, 90));
        _mesh = _object.AddComponent<SkinnedMeshRenderer>();
        _mesh.sharedMesh = new Mesh { TestShapes = new[] { "Face.JawOpen", "Fcl_MTH_A", "untouched" } };
        _avatar = _object.AddComponent<RelayAvatar>();
        _avatar.port = FreePort();
        _avatar.interpolate = false;
        Call(_avatar, "OnEnable");
    }

    [TearDown]
    public void Close() => Call(_avatar, "OnDisable");

    void AddBone(HumanBodyBones bone, Transform parent, Quaternion rotation)
    {
        _bones[bone] = new GameObject().transform;
        _bones[bone].parent = parent;
        _bones[bone].localRotation = rotation;
    }

    void Show(Tracking tracking, params byte[][] parts)
    {
        var receiver = typeof(RelayAvatar).GetField("Receiver", BindingFlags.NonPublic | BindingFlags.Instance);
        var frames = ((RelayReceiver)receiver.GetValue(_avatar)).Stream.Frames;
        var last = frames.LastArrival;
        Send(_avatar.port, Frame(RelayReceiver.Now, (int)tracking, parts));
        WaitFor(() => frames.LastArrival != last); // the state alone may be that of the frame before
        WaitFor(() => { Call(_avatar, "LateUpdate"); return _avatar.Tracking == tracking; });
    }

    /// <summary>Returns a function that gives the bone's yaw in the world, relative to now.</summary>
    Func<float> YawOf(HumanBodyBones bone)
    {
        var ahead = Quaternion.Inverse(_bones[bone].rotation) * (_object.transform.rotation * Vector3.forward);
        return () =>
        {
            var now = _bones[bone].rotation * ahead;
            return Mathf.Atan2(-now.x, -now.z) * Mathf.Rad2Deg;
        };
    }

    [Test]
    public void APlainAvatarFollowsAndTheInspectorListsWhatItLacks()
    {
        var yaw = YawOf(HumanBodyBones.Head);
        _mesh.SetBlendShapeWeight(2, 77);
        Show(Tracking.Tracked, Weight("jawOpen", 0.5), Weight("A", 0.25), Weight("aa", 0.25), Weight("cheekPuff", 1),
            Turn("root", 0, 5), Turn("Neck", 0, 10), Turn("Head", 0, 20), Turn("Tail", 0, 0), Turn("12345", 0, 0));
        Assert.AreEqual(new[] { 50f, 25f, 77f }, new[] { _mesh.GetBlendShapeWeight(0), _mesh.GetBlendShapeWeight(1), _mesh.GetBlendShapeWeight(2) });
        Assert.AreEqual(35, yaw(), 0.01);
        Assert.AreEqual(0, _bones[HumanBodyBones.Head].position.y, "positions are off by default");

        var editor = (UnityEditor.Editor)Activator.CreateInstance(Type.GetType("VTuberRelay.RelayAvatarEditor, VTuberRelay.Editor"));
        editor.target = _avatar;
        editor.OnInspectorGUI();
        StringAssert.IsMatch("Connected: Tracked, 60 fps.*no shape for cheekPuff\\.", UnityEditor.EditorGUILayout.TestText);
    }

    [Test]
    public void EventsFollowTheRelayAndItsSilence()
    {
        var events = "";
        _avatar.trackingLost.AddListener(() => events += "lost ");
        _avatar.trackingFilled.AddListener(() => events += "filled ");
        _avatar.trackingRecovered.AddListener(() => events += "recovered ");
        foreach (var state in new[] { Tracking.Tracked, Tracking.Lost, Tracking.Filled, Tracking.Tracked }) Show(state);
        WaitFor(() => { Call(_avatar, "LateUpdate"); return _avatar.Tracking == Tracking.Lost; });
        Assert.AreEqual("lost filled recovered lost ", events);
    }

    [TestCase("ゲスト", 20)]
    [TestCase("unlisted", -15)]
    public void GazeGoesToANamedTransformOrToThePoint(string name, double expected)
    {
        var yaw = YawOf(HumanBodyBones.LeftEye);
        var guest = new GameObject().transform;
        guest.localPosition = Quaternion.Euler(0, 200, 0) * Vector3.forward;
        var gaze = _object.AddComponent<RelayGaze>();
        gaze.participants.Add(new RelayGaze.Participant { name = "ゲスト", target = guest });
        Call(gaze, "OnEnable");
        var point = Quaternion.Euler(0, -15, 0) * Vector3.forward;
        Show(Tracking.Tracked, Turn("Head", 0, 5), Message("/relay/v1/gaze", name, point.x, point.y, point.z, 1.0, 0.0, 0.0));
        for (var frame = 0; frame < 6; frame++) Call(gaze, "LateUpdate");
        Assert.AreEqual(expected, yaw(), 0.01);
    }

    [Test]
    public void AMimedClipsSceneryIsShownUntilTheRelayFallsSilent()
    {
        var sensors = _object.AddComponent<RelaySensors>();
        sensors.port = FreePort();
        Call(sensors, "OnEnable");
        Show(Tracking.Tracked, Message("/relay/v1/scenery", -1.0, 1.3, 2.0, 1.0, 1.5, 4.0));
        Call(sensors, "LateUpdate");
        var box = GameObject.TestPrimitives[GameObject.TestPrimitives.Count - 1];
        Assert.AreEqual(-3, box.transform.position.z, 1e-4, "the avatar faces -Z");
        WaitFor(() => { Call(sensors, "LateUpdate"); return !box.activeSelf; });
        Call(sensors, "OnDisable");
    }

    [Test]
    public void ARouteIsDrawnAndHiddenOnStopOrSilence()
    {
        var rig = new GameObject();
        var route = rig.AddComponent<RelayRoute>();
        var stops = 0;
        route.avatar = _avatar;
        route.line = rig.AddComponent<LineRenderer>();
        route.waypoint = new GameObject();
        route.stopped.AddListener(() => stops++);
        rig.transform.localPosition = new Vector3(10, 0, 0);
        var go = new[] { Message("/relay/v1/walk", "go", ""), Message("/relay/v1/route", 0.0, 0.0, 1.0, 2.0),
            Message("/relay/v1/waypoints", 1.0, 2.0), Message("/relay/v1/hazard", "person", 3.0, 4.0, 0.5) };
        Show(Tracking.Tracked, go);
        Call(route, "LateUpdate");
        var marker = GameObject.TestPrimitives[GameObject.TestPrimitives.Count - 1];
        Assert.AreEqual(2, route.line.positionCount);
        Assert.AreEqual(11, route.line.TestPositions[1].x);
        Assert.AreEqual(2, marker.transform.position.z);
        Assert.AreEqual(0.5, route.HazardDistance);
        WaitFor(() => { Call(route, "LateUpdate"); return route.line.positionCount == 0 && !marker.activeSelf; });
        Show(Tracking.Tracked, go);
        Call(route, "LateUpdate");
        Show(Tracking.Tracked, Message("/relay/v1/walk", "stop", "Someone is in the way."));
        Call(route, "LateUpdate");
        Assert.AreEqual(0, route.line.positionCount);
        Assert.AreEqual(2, stops);
    }

    [Test]
    public void DisablingFreesThePortAndABusyOneIsExplained()
    {
        var second = new GameObject().AddComponent<RelayAvatar>();
        second.port = _avatar.port;
        Call(second, "OnEnable", "LateUpdate");
        StringAssert.Contains("Another avatar", second.Problem);
        Call(_avatar, "OnDisable");
        Call(second, "OnEnable");
        Assert.IsNull(second.Problem);
        Call(second, "OnDisable");
    }

    [Test]
    public void PosingAllocatesNothing()
    {
        Show(Tracking.Tracked, Weight("jawOpen", 0.5), Turn("root", 0, 5), Turn("Head", 0, 20), Turn("LeftEye", 0, 5));
        var update = (Action)Delegate.CreateDelegate(typeof(Action), _avatar, Method(typeof(RelayAvatar), "LateUpdate"));
        update += (Action)Delegate.CreateDelegate(typeof(Action), _avatar, Method(typeof(RelayAvatar), "FinishFrame"));
        update();
        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var frame = 0; frame < 1000; frame++) update();
        Assert.AreEqual(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }
}
