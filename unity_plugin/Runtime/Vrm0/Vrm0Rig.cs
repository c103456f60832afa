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
        readonly List<BlendShapeKey> _keys = new List<BlendShapeKey>();

        Vrm0Rig(GameObject avatar, VRMBlendShapeProxy proxy) : base(avatar)
        {
            _proxy = proxy;
            // With eye bones, those are posed directly: the look-at curves would shrink tracked angles.
            _lookAt = Bone(HumanBodyBones.LeftEye) == null ? avatar.GetComponentInChildren<VRMLookAtHead>() : null;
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

        protected override void SetOwnWeight(int index, float weight) => _proxy.AccumulateValue(_keys[index], weight);

        public override void ApplyWeights() => _proxy.Apply();

        public override void Look(float pitch, float yaw)
        {
            if (_lookAt == null) return;
            _lookAt.Target = null;
            _lookAt.RaiseYawPitchChanged(yaw, -pitch);
        }
    }
}
