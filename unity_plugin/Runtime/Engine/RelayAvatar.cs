using System;
using System.Collections.Generic;
using System.Net.Sockets;
using UnityEngine;
using UnityEngine.Events;

namespace VTuberRelay
{
    /// <summary>Add this to an avatar, and it follows the relay.</summary>
    [AddComponentMenu("Relay/Relay Avatar")]
    [DisallowMultipleComponent]
    [DefaultExecutionOrder(10000)] // after animation, and before UniVRM applies VRM 1.0 at 11000
    public sealed class RelayAvatar : MonoBehaviour
    {
        const double SilentAfter = 0.5; // seconds

        [Tooltip("The port in the profile's output.")]
        public int port = RelayReceiver.DefaultPort;

        [Tooltip("Turn this off only if the relay runs on another PC.")]
        public bool loopbackOnly = true;

        [Tooltip("Smooth motion above the tracker's frame rate, about one frame later.")]
        public bool interpolate = true;

        public bool applyFace = true;
        public bool applyBones = true;
        public bool applyRoot = true;

        [Tooltip("Let a tracker move the avatar from where it stands. A generated body always does.")]
        public bool applyRootPosition;

        [Tooltip("Only for a sender that has this same avatar loaded: positions set the bones' lengths.")]
        public bool applyBonePositions;

        [Tooltip("Tracking is gone, and no recovery is in view.")]
        public UnityEvent trackingLost = new UnityEvent();

        [Tooltip("A gap is being filled toward a known recovery.")]
        public UnityEvent trackingFilled = new UnityEvent();

        public UnityEvent trackingRecovered = new UnityEvent();

        internal readonly RelayFrame Frame = new RelayFrame();
        internal RelayReceiver Receiver;
        internal BoneDriver Bones;
        AvatarRig _rig;
        FaceDriver _face;
        int _triedPort;

        public Tracking Tracking { get; private set; }

        /// <summary>Why the port could not be opened, or null.</summary>
        public string Problem { get; private set; }

        public bool IsReceiving => Receiver != null && RelayReceiver.Now - Receiver.Stream.Frames.LastArrival < SilentAfter;

        public float FrameRate => IsReceiving ? (float)Receiver.Stream.Frames.FrameRate : 0;

        public int BadPackets => Receiver?.Stream.BadPackets ?? 0;

        /// <summary>Names that the relay sends and this avatar has no shape for.</summary>
        public IReadOnlyList<string> UnmatchedShapes => (IReadOnlyList<string>)_face?.Unmatched ?? Array.Empty<string>();

        void Start()
        {
            Bind(); // before an Animator can move the avatar out of its T-pose
            if (GetComponent<RelayLastWord>() == null) gameObject.AddComponent<RelayLastWord>().hideFlags = HideFlags.HideInInspector;
        }

        void OnEnable()
        {
            Application.runInBackground = true; // on stream, the game or OBS has the focus
            _triedPort = port;
            _face = null; // its matches belong to the last receiver's names
            Problem = null;
            try
            {
                Receiver = new RelayReceiver(port, loopbackOnly);
            }
            catch (Exception error) when (error is SocketException || error is ArgumentOutOfRangeException)
            {
                Problem = $"Cannot listen on port {port}. Another avatar or program probably has it. " +
                          "Choose another port here and in the profile's output.";
                Debug.LogError(Problem, this);
            }
        }

        // Unity calls this before it reloads scripts, too.
        void OnDisable()
        {
            Receiver?.Dispose();
            Receiver = null;
        }

        void LateUpdate()
        {
            if (port != _triedPort)
            {
                OnDisable();
                OnEnable();
            }
            if (Receiver == null || !Receiver.Stream.Frames.Sample(RelayReceiver.Now, interpolate, Frame)) return;
            Bind();
            if (applyFace) _face.Apply(Frame, Receiver.Stream.Expressions);
            if (applyRoot) Bones.ApplyRoot(Frame, applyRootPosition || Frame.BodyScale > 0);
            if (applyBones) Bones.Apply(Frame, Receiver.Stream.Bones, applyBonePositions);
            Announce(IsReceiving || Tracking == Tracking.Waiting ? Frame.Tracking : Tracking.Lost);
        }

        internal void FinishFrame()
        {
            Bones?.FinishFrame();
            _rig?.FinishFrame();
        }

        void Bind()
        {
            _rig = _rig ?? AvatarRig.For(gameObject);
            Bones = Bones ?? new BoneDriver(_rig, transform);
            _face = _face ?? new FaceDriver(_rig);
        }

        void Announce(Tracking now)
        {
            var before = Tracking;
            Tracking = now;
            if (now == before) return;
            if (now == Tracking.Lost) trackingLost.Invoke();
            else if (now == Tracking.Filled) trackingFilled.Invoke();
            else if (now == Tracking.Tracked && before != Tracking.Waiting) trackingRecovered.Invoke();
        }
    }
}
