using System.Collections.Generic;
using UnityEngine;
using VRM;

[assembly: UnityEngine.Scripting.AlwaysLinkAssembly] // nothing refers to this assembly, so a build would strip it

namespace VTuberRelay
{
    sealed class Vrm0Rig : AvatarRig
    {
        readonly VRMBlendShapeProxy _proxy;
        readonly VRMLookAtHead _lookAt;
        readonly VRMLookAtBlendShapeApplyer _eyeShapes;
        readonly List<BlendShapeKey> _keys = new List<BlendShapeKey>();
        Vector2? _look;

        Vrm0Rig(GameObject avatar, VRMBlendShapeProxy proxy) : base(avatar)
        {
            _proxy = proxy;
            // Eye bones are posed directly: the look-at curves would shrink tracked angles.
            _eyeShapes = avatar.GetComponentInChildren<VRMLookAtBlendShapeApplyer>();
            _lookAt = _eyeShapes != null ? _eyeShapes.GetComponent<VRMLookAtHead>() : null;
            foreach (var clip in proxy.BlendShapeAvatar.Clips)
            {
                if (clip == null) continue;
                _keys.Add(BlendShapeKey.CreateFromClip(clip));
                ExpressionNames.Add(_keys[_keys.Count - 1].Name);
            }
        }

        [RuntimeInitializeOnLoadMethod(RuntimeInitializeLoadType.BeforeSceneLoad)]
        static void Install() => Register(Adapt);

        static AvatarRig Adapt(GameObject avatar)
        {
            var proxy = avatar.GetComponentInChildren<VRMBlendShapeProxy>();
            return proxy != null && proxy.BlendShapeAvatar != null ? new Vrm0Rig(avatar, proxy) : null;
        }

        public override Transform Bone(HumanBodyBones bone) =>
            _lookAt != null && (bone == HumanBodyBones.LeftEye || bone == HumanBodyBones.RightEye) ? null : base.Bone(bone);

        protected override void SetOwnWeight(int index, float weight) => _proxy.AccumulateValue(_keys[index], weight);

        public override void ApplyWeights() => _proxy.Apply();

        // Kept for the end of the frame, since the tracker's look and Relay Gaze's would be added up.
        public override void Look(float pitch, float yaw) => _look = new Vector2(pitch, yaw);

        public override void FinishFrame()
        {
            if (_look.HasValue && _lookAt != null)
            {
                var look = _look.Value;
                var vertical = look.x > 0 ? _eyeShapes.VerticalDown : _eyeShapes.VerticalUp;
                _lookAt.Target = null;
                _lookAt.RaiseYawPitchChanged(
                    Stretched(look.y, _eyeShapes.Horizontal.CurveXRangeDegree), -Stretched(look.x, vertical.CurveXRangeDegree));
                _proxy.Apply(); // the look-at only accumulates
            }
            _look = null;
            base.FinishFrame();
        }
    }
}
