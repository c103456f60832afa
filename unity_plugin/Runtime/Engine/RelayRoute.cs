using System.Collections.Generic;
using UnityEngine;
using UnityEngine.Events;

namespace VTuberRelay
{
    /// <summary>Draws the way across the real room. Put it on the origin of the tracking space, such as the XR rig.</summary>
    [AddComponentMenu("Relay/Relay Route")]
    [DefaultExecutionOrder(10100)] // after whatever moves the rig
    public sealed class RelayRoute : MonoBehaviour
    {
        const float AboveFloor = 0.02f; // metres, against z-fighting

        [Tooltip("The avatar whose port the route arrives on.")]
        public RelayAvatar avatar;

        [Tooltip("Optional: shows the route.")]
        public LineRenderer line;

        [Tooltip("Optional: a copy stands on each waypoint.")]
        public GameObject waypoint;

        [Tooltip("The route was withdrawn before the walker arrived.")]
        public UnityEvent stopped = new UnityEvent();

        public UnityEvent arrived = new UnityEvent();

        readonly float[] _places = new float[WalkGuide.MostValues];
        readonly List<GameObject> _markers = new List<GameObject>();

        public WalkState State { get; private set; }

        /// <summary>Metres to the nearest obstacle or person, or infinity if none is known.</summary>
        public float HazardDistance { get; private set; } = float.PositiveInfinity;

        public Vector3 HazardPosition { get; private set; }

        void LateUpdate() => Show(avatar != null ? avatar.Receiver?.Stream.Walk : null);

        void OnDisable() => Show(null);

        void OnDestroy()
        {
            foreach (var marker in _markers)
                if (marker != null) Destroy(marker);
        }

        void Show(WalkGuide guide)
        {
            var now = RelayReceiver.Now;
            var before = State;
            State = guide?.State(now) ?? WalkState.Stop;
            var count = State == WalkState.Go ? guide.Route.Read(now, _places) / 2 : 0;
            if (line != null)
            {
                line.useWorldSpace = true;
                line.positionCount = count;
                for (var i = 0; i < count; i++) line.SetPosition(i, Place(i));
            }
            count = State == WalkState.Go && waypoint != null ? guide.Waypoints.Read(now, _places) / 2 : 0;
            ShowWaypoints(count);
            var known = guide != null && guide.Hazard.Read(now, _places) == 3;
            HazardDistance = known ? _places[2] : float.PositiveInfinity;
            if (known) HazardPosition = Place(0);
            if (State == WalkState.Stop && before == WalkState.Go) stopped.Invoke();
            if (State == WalkState.Arrived && before != State) arrived.Invoke();
        }

        void ShowWaypoints(int count)
        {
            _markers.RemoveAll(marker => marker == null); // gone with their scene, which a rig often outlives
            while (_markers.Count < count) _markers.Add(Instantiate(waypoint));
            for (var i = 0; i < _markers.Count; i++)
            {
                _markers[i].SetActive(i < count);
                if (i >= count) continue;
                var marker = _markers[i].transform;
                marker.localPosition = Place(i);
                marker.localRotation = transform.rotation * waypoint.transform.localRotation;
                marker.localScale = waypoint.transform.localScale * transform.lossyScale.y;
            }
        }

        Vector3 Place(int index) => transform.TransformPoint(new Vector3(_places[2 * index], AboveFloor, _places[2 * index + 1]));
    }
}
