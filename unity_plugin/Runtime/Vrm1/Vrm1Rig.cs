using System.Collections.Generic;
using UnityEngine;
using UniVRM10;

[assembly: UnityEngine.Scripting.AlwaysLinkAssembly] // nothing refers to this assembly, so a build would strip it

namespace VTuberRelay
{
    sealed class Vrm1Rig : AvatarRig
    {
        readonly Vrm10Instance _instance;
        readonly List<ExpressionKey> _keys;

        Vrm1Rig(GameObject avatar, Vrm10Instance instance) : base(avatar)
        {
            _instance = instance;
            _keys = new List<ExpressionKey>(instance.Runtime.Expression.ExpressionKeys);
            foreach (var key in _keys) ExpressionNames.Add(key.Name);
        }

        [RuntimeInitializeOnLoadMethod(RuntimeInitializeLoadType.BeforeSceneLoad)]
        static void Install() => Register(Adapt);

        static AvatarRig Adapt(GameObject avatar)
        {
            var instance = avatar.GetComponentInChildren<Vrm10Instance>();
            return instance != null ? new Vrm1Rig(avatar, instance) : null;
        }

        public override Transform Bone(HumanBodyBones bone)
        {
            // An avatar loaded at run time has a control rig, which overwrites the raw bones. A prefab has none.
            var rig = _instance.Runtime.ControlRig;
            if (rig != null) return rig.GetBoneTransform(bone);
            return _instance.TryGetBoneTransform(bone, out Transform raw) ? raw : null;
        }

        protected override void SetOwnWeight(int index, float weight) =>
            _instance.Runtime.Expression.SetWeight(_keys[index], weight);

        // VRM 1.0 always poses the eyes itself, after us, so they have to go through its look-at.
        public override void Look(float pitch, float yaw)
        {
            _instance.LookAtTargetType = VRM10ObjectLookAt.LookAtTargetTypes.YawPitchValue;
            _instance.Runtime.LookAt.SetYawPitchManually(yaw, -pitch);
        }
    }
}
