using System;
using System.Globalization;
using System.Threading;
using UnityEngine;
using VTuberRelay;

/// <summary>The C# end of the tests with the real daemon. Prints what a 144 Hz renderer would show, until killed.</summary>
static class Probe
{
    // Shaped like OVRLipSyncContext.
    public class Context : Component
    {
        public class Frame { public float[] Visemes = new float[15]; }
        readonly Frame _frame = new Frame();
        public Frame GetCurrentPhonemeFrame()
        {
            _frame.Visemes[13] = 1;
            return _frame;
        }
    }

    static void Sense(GameObject scene, int port, int control)
    {
        var avatar = scene.AddComponent<RelayAvatar>();
        var sensors = scene.AddComponent<RelaySensors>();
        avatar.port = port;
        sensors.port = control;
        for (var cube = 0; cube < RelaySensors.Count; cube++)
            Console.WriteLine($"{RelaySensors.Centre(cube).x} {RelaySensors.Centre(cube).y} {RelaySensors.Centre(cube).z}");
        EngineTests.Call(avatar, "OnEnable");
        for (EngineTests.Call(sensors, "OnEnable"); ; Thread.Sleep(15))
        {
            EngineTests.Call(avatar, "LateUpdate");
            EngineTests.Call(sensors, "LateUpdate");
        }
    }

    static void Main(string[] arguments)
    {
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        var scene = new GameObject();
        if (arguments.Length > 2) Sense(scene, int.Parse(arguments[0]), int.Parse(arguments[1]));
        var voice = scene.AddComponent<RelayVoiceSender>();
        voice.oculusContext = scene.AddComponent<Context>();
        voice.voice = scene.AddComponent<AudioSource>();
        voice.port = int.Parse(arguments[1]);
        EngineTests.Call(voice, "OnEnable", "Start");
        var frame = new RelayFrame();
        using (var receiver = new RelayReceiver(int.Parse(arguments[0])))
        {
            Console.WriteLine("listening");
            for (var stream = receiver.Stream; ; Thread.Sleep(7))
            {
                EngineTests.Call(voice, "LateUpdate");
                if (!stream.Frames.Sample(RelayReceiver.Now, true, frame)) continue;
                var line = $"{frame.Time:R} {frame.Tracking} {stream.BadPackets}";
                for (var i = 0; i < stream.Expressions.Count; i++) line += $" {stream.Expressions[i]}={frame.Weights[i]:R}";
                Console.WriteLine(line);
            }
        }
    }
}
