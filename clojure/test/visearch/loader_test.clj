(ns visearch.loader-test
  (:require [clojure.java.io :as io]
            [clojure.java.shell :as shell]
            [clojure.string :as string]
            [clojure.test :refer [are deftest is]]
            [visearch.support :refer [in-folder]])
  (:import (visearch.internal Platform)))

(deftest spellings-of-a-platform-share-a-folder
  (are [os architecture folder] (= folder (Platform/name os architecture))
    "Linux" "amd64" "linux-x86_64"
    "Linux" "aarch64" "linux-aarch64"
    "Mac OS X" "x86_64" "macos-x86_64"
    "Darwin" "arm64" "macos-aarch64"))

(def ^:private script
  "Measures under each property in turn: a load that failed is tried again."
  '(do (require 'visearch.core)
       (doseq [[property value] (read-string (System/getenv "ATTEMPTS"))]
         (let [before (System/setProperty property value)]
           (try
             (prn (:level (visearch.core/measure {:type :set} [{:process 0, :type :ok, :f :add, :value 1}])))
             (catch Exception e (println (ex-message e))))
           (if before (System/setProperty property before) (System/clearProperty property))))))

(defn- attempts
  "What a new JVM says to a measurement under each [property value] in turn, until the library loads."
  [temporary-folder properties]
  (-> (shell/sh (str (io/file (System/getProperty "java.home") "bin/java"))
                "-XX:TieredStopAtLevel=1" "-XX:-UsePerfData" (str "-Djava.io.tmpdir=" temporary-folder)
                "-cp" (System/getProperty "java.class.path")
                "clojure.main" "-e" (pr-str script)
                :env {"ATTEMPTS" (pr-str properties)})
      :out
      string/split-lines))

(deftest a-library-that-will-not-load-is-an-ordinary-exception
  (in-folder
   (fn [folder]
     (let [file     (io/file folder "library")
           foreign  (io/file (System/getProperty "java.home") "lib" (System/mapLibraryName "zip"))
           resource (str "visearch/native/" (Platform/current) "/" (System/mapLibraryName "visearch"))
           _        (with-open [in (io/input-stream (io/resource resource))] (io/copy in file))
           [missing wrong unsupported copied]
           (attempts folder [["visearch.library" (str file "-missing")]
                             ["visearch.library" (str foreign)]
                             ["os.arch" "sparc"]
                             ["visearch.library" (str file)]])]
       (is (string/includes? missing (str "for " (Platform/current) " from " file "-missing")))
       (is (string/includes? wrong (str foreign)))
       (is (re-find #"the jar has no visearch/native/\w+-sparc/" unsupported))
       (is (= ":complete" copied))))))

(deftest the-unpacked-library-is-not-left-behind
  (in-folder
   (fn [folder]
     (is (= [":complete"] (attempts folder [["java.library.path" ""]])))
     (is (empty? (.list folder))))))
