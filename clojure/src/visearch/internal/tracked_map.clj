(ns ^:no-doc visearch.internal.tracked-map
  "A map that tells which of its keys are read."
  (:import (clojure.lang APersistentMap IObj IPersistentMap)))

(defn tracked
  "`m`, calling `note` with each key that is looked up, or with ::all when it is read whole."
  [^IPersistentMap m note]
  (proxy [APersistentMap IObj] []
    (valAt
      ([k] (note k) (.valAt m k))
      ([k not-found] (note k) (.valAt m k not-found)))
    (containsKey [k] (note k) (.containsKey m k))
    (entryAt [k] (note k) (.entryAt m k))
    (seq [] (note ::all) (.seq m))
    (iterator [] (note ::all) (.iterator m))
    (count [] (note ::all) (.count m))
    (assoc [k v] (tracked (.assoc m k v) note))
    (assocEx [k v] (note k) (tracked (.assocEx m k v) note))
    (without [k] (tracked (.without m k) note))
    (empty [] {})
    (meta [] (meta m))
    (withMeta [metadata] (tracked (with-meta m metadata) note))))
