using System.Collections.Generic;
using UnityEngine;

namespace VTuberRelay
{
    /// <summary>Tells the relay's body model what scenery is near, so that the avatar ducks under colliders.</summary>
    [AddComponentMenu("Relay/Relay Sensors")]
    [RequireComponent(typeof(RelayAvatar))]
    [DefaultExecutionOrder(10100)]
    public sealed class RelaySensors : RelayLink
    {
        public const int Count = 50;
        const float Side = 0.2f; // metres, for an avatar 1.6 m tall
        static readonly float[] LayerTops = { 1.2f, 1.31f, 1.42f, 1.53f, 1.64f };

        [Tooltip("The layers that count as scenery. The avatar's own colliders never do.")]
        public LayerMask scenery = ~0;

        readonly float[] _touching = new float[Count];
        readonly Collider[] _hits = new Collider[16];
        readonly List<Transform> _boxes = new List<Transform>();
        float[] _corners;
        RelayAvatar _avatar;

        /// <summary>As in relay/body/sensors.py, which the model was trained with.</summary>
        public static Vector3 Centre(int cube)
        {
            var column = cube / LayerTops.Length;
            var height = LayerTops[cube % LayerTops.Length] - Side / 2;
            return column < 8 ? new Vector3(0, height, Side * (column - 1)) : new Vector3(column == 8 ? -Side : Side, height, 0.3f);
        }

        protected override void OnEnable()
        {
            base.OnEnable();
            _avatar = GetComponent<RelayAvatar>();
        }

        protected override void OnDisable()
        {
            base.OnDisable();
            RemoveBoxes();
        }

        void LateUpdate()
        {
            if (_avatar.Receiver == null || _avatar.Bones == null)
            {
                RemoveBoxes();
                return;
            }
            var placement = _avatar.Bones.Placement;
            ShowMimedScenery(placement);
            var scale = _avatar.Frame.BodyScale * placement.Size;
            if (scale <= 0) return;
            var half = new Vector3(Side, Side, Side) * (scale / 2);
            for (var cube = 0; cube < Count; cube++)
            {
                var centre = transform.position + transform.rotation * (Centre(cube) * scale);
                var hits = Physics.OverlapBoxNonAlloc(centre, half, _hits, placement.Rotation, scenery, QueryTriggerInteraction.Ignore);
                _touching[cube] = 0;
                for (var hit = 0; hit < hits; hit++)
                    if (!_hits[hit].transform.IsChildOf(transform)) _touching[cube] = 1;
            }
            Sender?.SendSensors(_touching);
        }

        // `relay mime` sends its clip's scene, so that the performer sees what the avatar ducks under.
        void ShowMimedScenery(Placement placement)
        {
            var list = _avatar.Receiver.Stream.Scenery;
            _corners = _corners ?? new float[list.Capacity];
            var count = list.Read(RelayReceiver.Now, _corners) / 6;
            _boxes.RemoveAll(own => own == null); // gone with the scene that they were in
            while (_boxes.Count < count) _boxes.Add(GameObject.CreatePrimitive(PrimitiveType.Cube).transform);
            for (var box = 0; box < _boxes.Count; box++)
            {
                _boxes[box].gameObject.SetActive(box < count);
                if (box >= count) continue;
                var low = new Vector3(_corners[6 * box], _corners[6 * box + 1], _corners[6 * box + 2]);
                var high = new Vector3(_corners[6 * box + 3], _corners[6 * box + 4], _corners[6 * box + 5]);
                _boxes[box].localPosition = placement.InWorld((low + high) * 0.5f);
                _boxes[box].localRotation = placement.Rotation;
                _boxes[box].localScale = (high - low) * placement.Size;
            }
        }

        // They have colliders, which would stay in the way.
        void RemoveBoxes()
        {
            foreach (var box in _boxes)
                if (box != null) Destroy(box.gameObject);
            _boxes.Clear();
        }
    }
}
