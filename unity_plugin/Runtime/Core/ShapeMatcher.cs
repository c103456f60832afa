using System.Collections.Generic;
using System.Linq;
using System.Text.RegularExpressions;

namespace VTuberRelay
{
    /// <summary>Finds an avatar's shapes for a name from the relay, whatever the case, prefix or spelling of sides.</summary>
    public static class ShapeMatcher
    {
        // VRM 1.0's presets, and VRoid's mesh names, as VRM 0.x calls them.
        static readonly Dictionary<string, string> Synonyms = new Dictionary<string, string>
        {
            { "aa", "a" }, { "ih", "i" }, { "ou", "u" }, { "ee", "e" }, { "oh", "o" },
            { "happy", "joy" }, { "sad", "sorrow" }, { "relaxed", "fun" },
            { "eyeclose", "blink" }, { "eyecloseleft", "blinkleft" }, { "eyecloseright", "blinkright" },
        };

        static readonly Regex WordStart = new Regex(@"(?<=[._ :\-])|(?<=[A-Za-z0-9])(?=Eye|Jaw|Mouth|Brow|Cheek|Nose|Tongue)");
        static readonly Regex VowelPrefix = new Regex(@"(mth_|mouth_|v_|\.)$", RegexOptions.IgnoreCase);
        static readonly Regex FacePartPrefix = new Regex(@"(eye|brw|brow|mth|mouth)[._ \-]$", RegexOptions.IgnoreCase);

        /// <summary>Indices into <paramref name="avatarNames"/>: several where meshes share a shape.</summary>
        public static int[] Match(string name, IList<string> avatarNames)
        {
            var key = Key(name);
            var indices = Enumerable.Range(0, avatarNames.Count).ToArray();
            var same = indices.Where(i => avatarNames[i] == name).ToArray();
            var alike = indices.Where(i => Key(avatarNames[i]) == key || HasPrefix(avatarNames[i], key)).ToArray();
            return same.Length > 0 && key.Length <= 2 ? same : alike;
        }

        static bool HasPrefix(string avatarName, string key)
        {
            foreach (Match start in WordStart.Matches(avatarName))
            {
                var prefix = avatarName.Substring(0, start.Index);
                if (Key(avatarName.Substring(start.Index)) != key) continue;
                // "Brow_A" is no vowel, and "Fcl_BRW_Joy" is only part of Joy.
                if (key.Length == 1 ? VowelPrefix.IsMatch(prefix) : !FacePartPrefix.IsMatch(prefix)) return true;
            }
            return false;
        }

        static string Key(string name)
        {
            var lower = name.Trim().ToLowerInvariant();
            lower = Regex.Replace(lower, @"[._ ]l$", "left");
            lower = Regex.Replace(lower, @"[._ ]r$", "right");
            lower = Regex.Replace(lower, @"[._ \-]", "");
            return Synonyms.TryGetValue(lower, out string synonym) ? synonym : lower;
        }
    }
}
